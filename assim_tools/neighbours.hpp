#pragma once

#include <span>
#include <vector>

#include "assim_tools/increments.hpp"
#include "core/layout.hpp"
#include "localization/tile_tree.hpp"

// Which observations are near what.

namespace volley {

/// Their elements are places in `data`.
std::vector<Placed> placed(std::span<const Datum> data);

/// Those of `data` that may reach any tile of the tree.
std::vector<Datum> reaching(std::span<const Datum> data, TileTree& tree,
                            const Localization& localization);

/// Tells every rank what each one has chosen to hold.
std::vector<Tiling> announce(Tiling mine, Communicator& comm);

/// Narrows the taper of each observation that has more than `localization.most_neighbours` within
/// its horizontal reach, so that about so many would be if they were even. Collective.
void narrow_where_dense(std::span<Datum> data, const Localization& localization,
                        Communicator& comm);

}  // namespace volley
