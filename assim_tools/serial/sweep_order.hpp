#pragma once

#include <span>
#include <vector>

#include "assim_tools/accepted.hpp"

namespace volley {

/// Observations on a ring, reordered to move gradually round it, with no change to the analysis.
///
/// Two observations that reach nothing in common can change places without changing a bit. Only
/// such pairs do. A long ring observed in random order is then analysed inside the cache.
/// The result is empty if the ring is short, if they are in order, or if one is off the ring.
std::vector<AcceptedObservation> in_sweep_order(std::span<const AcceptedObservation> accepted,
                                                double length = 1);

}  // namespace volley
