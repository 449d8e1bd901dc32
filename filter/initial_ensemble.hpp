#pragma once

#include <span>

#include "core/ensemble.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Reads or draws this rank's members. `truth` is the true state at the start.
void initialise_members(const Experiment& experiment, std::span<const double> truth,
                        StateComplete& members);

}  // namespace volley
