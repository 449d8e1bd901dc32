#pragma once

#include <filesystem>
#include <vector>

#include "app/config/experiment/read_experiment.hpp"
#include "diagnostics/files/provenance.hpp"

namespace volley {

/// The experiment of a run's folder, which may have been moved since.
struct Relocated {
  Source source;                              ///< It names the inputs where they are now.
  std::vector<std::filesystem::path> places;  ///< Of each of the provenance's inputs.
};

/// An input is looked for under `inputs`, if that is given; then where it lay as seen from the
/// folder; and then at its old path.
Relocated relocate(const std::filesystem::path& folder, const Provenance& provenance,
                   const std::shared_ptr<const Registry>& registry,
                   const std::filesystem::path& inputs = {});

}  // namespace volley
