#include "assim_tools/neighbours.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace volley {
namespace {

/// Calls `visit(tile, station)` for each station that may reach a tile. Pieces keep the search's
/// lists short.
template <typename Visit>
void for_each_pair(std::span<const Datum> data, TileTree& tree, Visit visit) {
  constexpr std::size_t piece = 8192;
  std::vector<Station> stations;
  for (std::size_t first = 0; first < data.size(); first += piece) {
    stations.clear();
    for (std::size_t k = first; k < std::min(first + piece, data.size()); ++k)
      add_station(data[k], k, 0, stations);
    tree.for_each_reached(stations, [&](std::size_t tile, std::span<const Station> nearby) {
      for (const Station& station : nearby) visit(tile, station);
    });
  }
}

/// Of `points`, horizontally.
std::size_t count_in_reach(const Station& station, std::span<const Placed> points,
                           double reach_squared, Geometry geometry) {
  std::size_t count = 0;
  for (const Placed& point : points) {
    Point gap{std::abs(point.site[0] - station.site[0]), point.site[1] - station.site[1],
              point.site[2] - station.site[2]};
    if (geometry == Geometry::ring) gap[0] = std::min(gap[0], 1 - gap[0]);
    count += gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2] < reach_squared ? 1U : 0U;
  }
  return count;
}

}  // namespace

std::vector<Placed> placed(std::span<const Datum> data) {
  std::vector<Placed> points;
  points.reserve(data.size());
  for (const Datum& datum : data) points.push_back({datum.site, points.size()});
  return points;
}

std::vector<Datum> reaching(std::span<const Datum> data, TileTree& tree,
                            const Localization& localization) {
  if (!localization.is_active()) return {data.begin(), data.end()};
  std::vector<char> reaches(data.size());
  for_each_pair(data, tree, [&](std::size_t, const Station& station) {
    if (reaches[station.first] == 0) std::fill_n(&reaches[station.first], station.count, 1);
  });
  std::vector<Datum> found;
  for (std::size_t k = 0; k < data.size(); ++k) {
    if (reaches[k] != 0) found.push_back(data[k]);
  }
  return found;
}

std::vector<Tiling> announce(Tiling mine, Communicator& comm) {
  std::vector<std::size_t> counts;
  for (const double count :
       comm.all_gather(std::array{static_cast<double>(mine.elements.size())})) {
    counts.push_back(static_cast<std::size_t>(count));
  }
  std::vector<double> all;
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    if (rank == comm.rank()) {
      all.insert(all.end(), mine.elements.begin(), mine.elements.end());
    } else {
      all.resize(all.size() + counts[rank]);
    }
  }
  comm.all_gather(all, counts);
  std::vector<Tiling> tilings(comm.size());
  for (std::size_t rank = 0, first = 0; rank < comm.size(); first += counts[rank++]) {
    for (const double element : std::span(all).subspan(first, counts[rank])) {
      tilings[rank].elements.push_back(static_cast<std::size_t>(element));
    }
  }
  tilings[comm.rank()] = std::move(mine);
  return tilings;
}

void narrow_where_dense(std::span<Datum> data, const Localization& localization,
                        Communicator& comm) {
  const auto most = static_cast<double>(localization.most_neighbours);
  if (most == 0 || data.size() <= localization.most_neighbours) return;
  std::vector<Placed> points = placed(data);
  for (Placed& point : points) point.site[3] = no_level;
  std::vector<std::span<const Placed>> tiles;
  std::vector<Box> boxes;
  std::span<const Placed> rest = points;
  for (const std::size_t size : compact_tiles(points, 32, localization).sizes) {
    boxes.emplace_back(tiles.emplace_back(rest.first(size)));
    rest = rest.subspan(size);
  }

  const bool on_ring = localization.geometry == Geometry::ring;
  const Range mine = share(data.size(), comm.size(), comm.rank());
  std::vector<double> reach_squared;
  for (const Datum& datum : mine.of(data)) {
    const double reach = 2 / std::sqrt(datum.scale);
    reach_squared.push_back(
        std::pow(on_ring || reach > std::numbers::pi ? reach : 2 * std::sin(reach / 2), 2));
  }
  std::vector<double> counts(data.size());
  TileTree tree(boxes, localization);
  for_each_pair(mine.of(data), tree, [&](std::size_t tile, const Station& station) {
    const std::size_t count =
        count_in_reach(station, tiles[tile], reach_squared[station.first], localization.geometry);
    for (std::size_t k = 0; k < station.count; ++k)
      counts[mine.begin + station.first + k] += static_cast<double>(count);
  });
  std::vector<std::size_t> shares;
  for (std::size_t rank = 0; rank < comm.size(); ++rank)
    shares.push_back(share(data.size(), comm.size(), rank).size());
  comm.all_gather(counts, shares);

  for (std::size_t k = 0; k < data.size(); ++k) {
    const double crowding = std::max(1.0, counts[k] / most);
    data[k].scale *= on_ring ? crowding * crowding : crowding;
  }
}

}  // namespace volley
