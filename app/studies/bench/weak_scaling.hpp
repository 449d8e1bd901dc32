#pragma once

#include <vector>

#include "app/config/experiment/read_experiment.hpp"

namespace volley {

/// The changes that make an experiment `factor` times as large at the same density: more variables
/// and observations, each with as many neighbours. None if its size is fixed by its files or model.
std::vector<Override> enlarge(const ExperimentFile& file, double factor);

}  // namespace volley
