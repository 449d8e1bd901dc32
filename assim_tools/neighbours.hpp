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

/// DART's adaptive localization. An observation with c > n = `localization.most_neighbours` of the
/// `crowd` within its reach has both its half-widths multiplied by the root of n / c. Collective.
void narrow_where_dense(std::span<Datum> data, std::vector<Placed> crowd,
                        const Localization& localization, Communicator& comm);

}  // namespace volley
