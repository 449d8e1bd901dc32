#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Needs the experiment's model, seed, method and interval.
ObservingSystem read_observations(const Section& observations, const Experiment& experiment);

}  // namespace volley
