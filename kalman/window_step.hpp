#pragma once

#include "kalman/kalman_analysis.hpp"
#include "models/propagator.hpp"

namespace volley {

/// Adds to a Gaussian's values in the window the parts that come from its mean at `time`. Returns
/// the tangent linear of that, or null if there are none.
std::unique_ptr<Propagator> observe_in_window(Gaussian& state, const ObservationSpace& observations,
                                              Time time, Duration step);

}  // namespace volley
