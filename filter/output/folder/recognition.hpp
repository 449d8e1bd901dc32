#pragma once

#include <filesystem>
#include <vector>

#include "filter/output/folder/manifest.hpp"

// Knowing Volley's files by their contents, where no manifest lists them.

namespace volley {

/// The manifest that a folder would have, if an earlier release wrote it or a copy left that out.
Manifest recognise_results(const std::filesystem::path& folder);

/// Scripts advance restart files and annotate results in place, and then run again. Such a file is
/// set aside. Any other that has changed may be another program's, and stays where it is.
bool can_be_set_aside(const Manifest::Entry& entry, const std::filesystem::path& folder);

/// A checkpoint is in no manifest, so that it can be copied from one folder to another.
struct StoredCheckpoint {
  std::filesystem::path path;
  std::size_t cycles;

  /// Whether a file or folder in it is a part of it.
  [[nodiscard]] static bool includes(const std::filesystem::path& entry);
};

/// In the order of their cycles.
std::vector<StoredCheckpoint> checkpoints_in(const std::filesystem::path& folder);

}  // namespace volley
