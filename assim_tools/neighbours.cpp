#include "assim_tools/neighbours.hpp"

namespace volley {
namespace {

/// Calls `visit(tile, station)` for each station that may reach a tile. Pieces keep the search's
/// lists short.
template <typename Visit>
void for_each_pair(std::span<const AcceptedObservation> accepted, TileTree& tree, Visit visit) {
  constexpr std::size_t piece = 8192;
  for (std::size_t first = 0; first < accepted.size(); first += piece) {
    std::vector<Station> stations =
        stations_of(accepted.subspan(first, std::min(piece, accepted.size() - first)));
    for (Station& station : stations) station.first += static_cast<std::uint32_t>(first);
    tree.for_each_reached(stations, [&](std::size_t tile, std::span<const Station> nearby) {
      for (const Station& station : nearby) visit(tile, station);
    });
  }
}

/// Of `points`, those within two half-widths in all three dimensions.
std::size_t count_in_reach(const Station& station, std::span<const Placed> points,
                           const Domain& domain) {
  const Point from = horizontal_of(station.site);
  const auto is_in_reach = [&](const Placed& point) {
    const auto is_within = [&](double across) {
      return station.scale * across * across + vertical_squared(point.site, station) <= 4;
    };
    // An arc is at least its chord c, and at most c (1 + c^2 / 7). Few points need the arc itself.
    const double c = std::sqrt(domain.straight_squared(from, horizontal_of(point.site)));
    return is_within(c) && (is_within(c * (1 + c * c / 7)) ||
                            is_within(domain.distance_of_sites(from, horizontal_of(point.site))));
  };
  return static_cast<std::size_t>(std::ranges::count_if(points, is_in_reach));
}

/// Of the ranks' crowds, those that may be within the reach of one of this rank's observations.
std::vector<Placed> crowd_near(std::span<const AcceptedObservation> accepted,
                               std::span<const Placed> crowd, const Localization& localization,
                               Communicator& comm) {
  if (comm.size() == 1) return {crowd.begin(), crowd.end()};
  double scale = std::numeric_limits<double>::max();
  for (const AcceptedObservation& one : accepted) scale = std::min(scale, one.scale);
  scale = -comm.largest(-scale);
  std::vector<Station> stations;
  for (const Placed& point : crowd) stations.push_back({point.site, scale, 0, 1});
  std::vector<Placed> points = placed(accepted);
  const Tiling tiling = compact_tiles(points, 32, localization);
  std::vector<Placed> near;
  for (const Station& station :
       stations_reaching(boxes_of(points, tiling), stations, localization, comm))
    near.push_back({station.site, near.size()});
  return near;
}

}  // namespace

std::vector<Placed> placed(std::span<const AcceptedObservation> accepted) {
  std::vector<Placed> points;
  points.reserve(accepted.size());
  for (const AcceptedObservation& observation : accepted)
    points.push_back({observation.site, points.size()});
  return points;
}

std::vector<AcceptedObservation> reaching(std::span<const AcceptedObservation> accepted,
                                          TileTree& tree, const Localization& localization) {
  if (!localization.is_active()) return {accepted.begin(), accepted.end()};
  std::vector<char> reaches(accepted.size());
  for_each_pair(accepted, tree, [&](std::size_t, const Station& station) {
    if (reaches[station.first] == 0) std::fill_n(&reaches[station.first], station.count, 1);
  });
  std::vector<AcceptedObservation> found;
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    if (reaches[k] != 0) found.push_back(accepted[k]);
  }
  return found;
}

Delivery halo_delivery(std::span<const AcceptedObservation> accepted, Neighbourhood& neighbourhood,
                       Communicator& comm) {
  const std::vector<Station> stations = stations_of(accepted);
  std::vector<std::vector<std::size_t>> items = neighbourhood.reached_by(stations);
  for (std::vector<std::size_t>& list : items) {
    for (const std::size_t s : std::exchange(list, {})) {
      for (std::size_t k = 0; k < stations[s].count; ++k) list.push_back(stations[s].first + k);
    }
  }
  return {std::move(items), comm};
}

void narrow_where_dense(std::span<AcceptedObservation> accepted, std::span<const Placed> crowd,
                        const Localization& localization, Communicator& comm) {
  const auto most = static_cast<double>(localization.most_neighbours);
  if (most == 0 || comm.sum(crowd.size()) <= localization.most_neighbours) return;
  std::vector<Placed> near = crowd_near(accepted, crowd, localization, comm);
  const Tiling tiling = compact_tiles(near, 32, localization);
  std::vector<std::span<const Placed>> tiles;
  std::span<const Placed> rest = near;
  for (const std::size_t size : tiling.sizes) {
    tiles.push_back(rest.first(size));
    rest = rest.subspan(size);
  }

  std::vector<double> counts(accepted.size());
  TileTree tree(boxes_of(near, tiling), localization);
  for_each_pair(accepted, tree, [&](std::size_t tile, const Station& station) {
    const std::size_t count = count_in_reach(station, tiles[tile], localization.domain);
    for (std::size_t k = 0; k < station.count; ++k)
      counts[station.first + k] += static_cast<double>(count);
  });
  for (std::size_t k = 0; k < accepted.size(); ++k) {
    const double crowding = std::max(1.0, counts[k] / most);
    accepted[k].scale *= crowding;
    accepted[k].vertical_scale *= crowding;
  }
}

}  // namespace volley
