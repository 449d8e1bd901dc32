#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/parallel/delivery.hpp"
#include "localization/search/tile_tree.hpp"

namespace volley {

/// Where every rank's points are, as a few boxes round each one's. It tells a rank which others an
/// observation may reach.
class Neighbourhood {
 public:
  /// Collective.
  Neighbourhood(std::span<const Box> my_tiles, const Localization& localization,
                Communicator& comm);

  /// For each rank, the places of the stations that may reach it, in order.
  [[nodiscard]] std::vector<std::vector<std::size_t>> reached_by(std::span<const Station> stations);

 private:
  std::size_t ranks_;
  std::vector<std::size_t> owners_;  ///< Of each box.
  std::optional<TileTree> tree_;
};

/// Those of the ranks' stations that may reach this one's tiles. Collective.
std::vector<Station> stations_reaching(std::span<const Box> tiles,
                                       std::span<const Station> stations,
                                       const Localization& localization, Communicator& comm);

}  // namespace volley
