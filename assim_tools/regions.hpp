#pragma once

#include <span>
#include <vector>

#include "core/layout.hpp"
#include "localization/bisection.hpp"

namespace volley {

/// One compact region of `state` for each rank, as the high-latency implementation needs. The
/// regions have about equal work for `observations`, so they are small where those are dense.
/// Reorders both sets of points.
std::vector<Tiling> balanced_regions(std::span<Placed> state, std::span<Placed> observations,
                                     const Localization& localization, std::size_t ranks);

}  // namespace volley
