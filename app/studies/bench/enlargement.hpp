#pragma once

#include <vector>

#include "app/config/experiment/read_experiment.hpp"

namespace volley {

inline constexpr std::string_view needs_of_growth =
    "it needs localization, a model whose size is a key, and no input files";

/// The changes that make an experiment `factor` times as large at the same density: more variables
/// and observations, each with as many neighbours. None if its size is fixed by its files or model.
std::vector<Override> enlargement_of(const ExperimentFile& file, double factor);

}  // namespace volley
