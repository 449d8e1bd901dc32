#pragma once

#include <span>
#include <vector>

#include "assim_tools/accepted.hpp"
#include "localization/search/neighbourhood.hpp"

// Which observations are near what.

namespace volley {

/// Their elements are places in `accepted`.
std::vector<Placed> placed(std::span<const AcceptedObservation> accepted);

/// Those of `accepted` that may reach any tile of the tree.
std::vector<AcceptedObservation> reaching(std::span<const AcceptedObservation> accepted,
                                          TileTree& tree, const Localization& localization);

/// Takes each observation to every rank that it may reach.
Delivery halo_delivery(std::span<const AcceptedObservation> accepted, Neighbourhood& neighbourhood,
                       Communicator& comm);

/// DART's adaptive localization. An observation with c > n = `localization.most_neighbours` of the
/// `crowd` within its reach has both its half-widths multiplied by the root of n / c. Collective.
void narrow_where_dense(std::span<AcceptedObservation> accepted, std::span<const Placed> crowd,
                        const Localization& localization, Communicator& comm);

}  // namespace volley
