#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/grids/state_space.hpp"
#include "core/parallel/distribution.hpp"
#include "localization/search/cuts.hpp"

// Sharing points among the ranks by where they are. What may change the communicator is collective.

namespace volley {

/// About one in `step`, picked in step with no grid.
std::vector<Placed> thinned(std::span<const Placed> points, std::size_t step);

/// This rank's `share` of the state's elements.
std::vector<Placed> placed_block(const StateSpace& space, const Localization& localization,
                                 const Communicator& comm);

/// Compact tiles, none of which lies in two parts.
Tiling tiles_by_part(std::span<const Placed> points, const Cuts& cuts, std::size_t width,
                     const Localization& localization);

/// The state in the parts of `cuts`, which are dealt round the ranks. `points` are this rank's
/// share of its elements, wherever those are.
Distribution distribution_by(std::shared_ptr<const Cuts> cuts, std::vector<Placed> points,
                             const StateSpace& space, const Localization& localization,
                             Communicator& comm);

/// The few elements, out of so many, from which every rank judges the extent of the domain.
std::vector<std::size_t> landmarks(std::size_t elements);

/// Roughly what share of evenly spread observations reach one of so many equal regions. It is the
/// same on every rank, with no messages.
double share_reaching_a_region(const StateSpace& space, const Localization& localization,
                               std::size_t regions);

/// What a method does in a region, in regressions of an element on an observation.
struct Workload {
  double upkeep = 150;      ///< For each element, whatever reaches it.
  bool has_priors = false;  ///< It updates the priors of the observations there too.
};

/// One compact region for each rank. They have about equal work for the observations of a typical
/// cycle, so they are small where those are dense.
Distribution balanced_regions(const StateSpace& space, std::span<const Location> typical,
                              Workload workload, const Localization& localization,
                              Communicator& comm);

}  // namespace volley
