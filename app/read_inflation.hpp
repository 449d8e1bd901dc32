#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Reads the sections inflation and bounds into an experiment that has its model, method and
/// ensemble.
void read_inflation_and_bounds(const Section& top, Experiment& experiment);

}  // namespace volley
