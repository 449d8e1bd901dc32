#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "app/document.hpp"
#include "app/variation.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// An experiment, and what else its file tells.
struct ExperimentFile {
  Experiment experiment;
  std::string settings;  ///< As YAML, with every default filled in and absolute paths.
  Names defaults;        ///< The paths of the keys that have their default values.
  Names warnings;
  std::vector<std::filesystem::path> inputs;
  std::vector<Variation> variations;
};

/// Checks all that can be checked without reading the members' values. It does not communicate.
ExperimentFile read_experiment(const Source& source, const std::vector<Override>& overrides,
                               Simd simd = Simd::automatic);

/// The section `vary` alone, since a file may be incomplete without its values.
std::vector<Variation> read_variations(const Source& source,
                                       const std::vector<Override>& overrides);

}  // namespace volley
