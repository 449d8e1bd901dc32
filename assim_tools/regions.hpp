#pragma once

#include <span>
#include <vector>

#include "core/grids/state_space.hpp"
#include "localization/bisection.hpp"
#include "observations/observation.hpp"

namespace volley {

/// Every element of the state, at its site.
std::vector<Placed> placed_elements(const StateSpace& space, const Localization& localization);

/// The state in `balanced_regions` for the observations of a typical cycle.
Layout regional_layout(const StateSpace& space, std::span<const Observation> typical,
                       const Localization& localization, const Communicator& comm);

/// One compact region of `state` for each rank, as the high-latency implementation needs. The
/// regions have about equal work for `observations`, so they are small where those are dense.
/// Reorders both sets of points.
std::vector<Tiling> balanced_regions(std::span<Placed> state, std::span<Placed> observations,
                                     const Localization& localization, std::size_t ranks);

}  // namespace volley
