#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace volley {

/// The experiment that a folder's run was of.
struct RunRecord {
  std::string settings{};
  std::string inputs{};  ///< The digests of its input files, if it was completed.
};

/// What Volley has written in an output folder. It is kept in a file there.
struct Manifest {
  static constexpr int format_version = 1;
  static constexpr const char* file_name = ".volley-manifest";

  enum class Role : std::uint8_t {
    result,
    arriving,  ///< A whole result that is about to move from `source` to its name.
    leaving,   ///< A result that the arriving ones replace.
    draft,     ///< A file or folder that is being written.
    scratch    ///< A folder to work in, which may be kept for the logs of a failure.
  };

  struct Entry {
    Role role;
    std::string owner;  ///< The command that wrote it.
    std::string name;   ///< Its path within the folder.
    std::string fingerprint{};
    std::string source{};
    std::string modified{};  ///< When, as `modification_time_of` gives it.
  };

  std::vector<Entry> entries{};  ///< The results are in the order in which they took their names.
  RunRecord run{};

  /// Nothing if the folder has none, or a damaged one. Throws if it is of a later version.
  static std::optional<Manifest> read(const std::filesystem::path& folder);
  /// Replaces the folder's in one step, or removes it if there are no entries.
  void write(const std::filesystem::path& folder, bool to_the_disk = false) const;
};

/// A file's size and a hash of 256 KiB from all over it. A copy has the same one. It is empty for
/// anything but a regular file.
std::string fingerprint_of(const std::filesystem::path& file);
std::string modification_time_of(const std::filesystem::path& file);

}  // namespace volley
