#include "localization/search/tile_tree.hpp"

#include "core/random.hpp"
#include "tests/support/plain_filter.hpp"

using namespace volley;

namespace {

std::vector<Location> random_locations(std::size_t count, const Domain& domain,
                                       std::uint64_t seed) {
  std::vector<Location> locations;
  for (std::size_t i = 0; i < count; ++i) {
    const auto u = Random(seed, Purpose::position).uniform(i);
    locations.push_back(domain == ring_domain()
                            ? Location{.x = u[0]}
                            : Location{6.283 * u[0], std::asin(2 * u[1] - 1), 10 * u[2],
                                       i % 5 == 0 ? Vertical::none : Vertical::level});
  }
  return locations;
}

struct Search {
  std::vector<std::vector<std::size_t>> stations_of_point;
  std::size_t tests;
};

Search search(const std::vector<Location>& points, const std::vector<Location>& observed,
              const Localization& localization) {
  std::vector<Placed> placed;
  for (const Location& point : points) placed.push_back({localization.site(point), placed.size()});
  const Tiling tiling = compact_tiles(placed, 32, localization);
  std::vector<Box> boxes;
  std::vector<Range> ranges;
  for (const std::size_t size : tiling.sizes) {
    const std::size_t first = ranges.empty() ? 0 : ranges.back().end;
    boxes.emplace_back(ranges.emplace_back(Range{first, first + size}).of(placed));
  }
  std::vector<Station> stations;
  for (const Location& one : observed) {
    stations.push_back({localization.site(one), Localization::scale_of(localization.half_width),
                        static_cast<std::uint32_t>(stations.size()), 1});
  }
  Search found{std::vector<std::vector<std::size_t>>(points.size()), 0};
  TileTree tree(boxes, localization);
  tree.for_each_reached(stations, [&](std::size_t tile, std::span<const Station> nearby) {
    for (const std::size_t point : ranges[tile].of(tiling.elements)) {
      for (const Station& station : nearby) found.stations_of_point[point].push_back(station.first);
    }
  });
  found.tests = tree.tests();
  return found;
}

}  // namespace

TEST_CASE("the search finds every pair within reach, in order") {
  for (const Localization& localization :
       {Localization{ring_domain(), 0.03}, Localization{sphere_domain(), 0.15},
        Localization{sphere_domain(), 0.3, 1, Vertical::level}}) {
    const std::vector<Location> points = random_locations(1500, localization.domain, 1);
    const std::vector<Location> observed = random_locations(200, localization.domain, 2);
    const Search found = search(points, observed, localization);
    std::size_t missed = 0;
    std::size_t offered = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const std::vector<std::size_t>& stations = found.stations_of_point[i];
      REQUIRE(std::is_sorted(stations.begin(), stations.end()));
      offered += stations.size();
      for (std::size_t k = 0; k < observed.size(); ++k) {
        if (plain_taper(points[i], observed[k], localization) == 0) continue;
        missed += std::binary_search(stations.begin(), stations.end(), k) ? 0U : 1U;
      }
    }
    CHECK(missed == 0);
    CHECK(offered < points.size() * observed.size() / 3);
  }
}

TEST_CASE(
    "ten times the points and observations at one density take far under 100 times the tests") {
  const auto tests = [](std::size_t count) {
    return search(random_locations(count, ring_domain(), 1),
                  random_locations(count, ring_domain(), 2),
                  {ring_domain(), 10 / static_cast<double>(count)})
        .tests;
  };
  CHECK(tests(50000) < 15 * tests(5000));
}
