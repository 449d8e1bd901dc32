#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Adds an item of `observations.networks` to `system`.
void add_network(Section network, const Experiment& experiment, ObservingSystem& system);

}  // namespace volley
