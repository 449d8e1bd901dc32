#include "observations/networks/global_networks.hpp"

#include "core/grids/lonlat_grid.hpp"
#include "tests/support/problem.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;
using namespace std::chrono_literals;

namespace {

std::shared_ptr<const Grid> globe() { return global_grid(36, evenly_spaced(19, -90, 10)); }

/// The longitudes and latitudes of a station list, in turn.
Values stations_in(const std::string& text) {
  const Workspace here;
  here.write("s.csv", text);
  Values degrees;
  for (const Observation& one : placed_at(*listed_stations(*globe(), here / "s.csv"), 0s)) {
    degrees.insert(degrees.end(),
                   {one.location.x / radians_per_degree, one.location.y / radians_per_degree});
  }
  return degrees;
}

}  // namespace

TEST_CASE("radiosondes are dense over Europe and sparse over the South Pacific") {
  Communicator alone = Communicator::alone();
  const std::vector<Observation> stations =
      placed_at(*radiosonde_network(*globe(), 3000, {1, 0}, alone), 0s);
  const auto count_near = [&](double x, double y) {
    return std::count_if(stations.begin(), stations.end(), [&](const Observation& one) {
      return sphere_domain().distance(one.location,
                                      {x * radians_per_degree, y * radians_per_degree}) < 0.25;
    });
  };
  CHECK(count_near(-140, -40) > 0);
  CHECK(count_near(15, 50) > 10 * count_near(-140, -40));
}

TEST_CASE("a limb sounder makes about 14 soundings in 15 minutes, along its orbit") {
  const auto sounder = limb_sounder(*globe(), {100min, 98 * radians_per_degree, 64s}, 15min);
  std::vector<Observation> day;
  for (int cycle = 1; cycle <= 96; ++cycle) {
    const std::vector<Observation> some = placed_at(*sounder, cycle * 15min);
    CHECK((some.size() == 14 || some.size() == sounder->size()));
    day.insert(day.end(), some.begin(), some.end());
  }
  REQUIRE(day.size() == 1350);
  double northmost = 0;
  for (std::size_t k = 1; k < day.size(); ++k) {
    CHECK(day[k].time - day[k - 1].time == 64s);
    CHECK(sphere_domain().distance(day[k].location, day[k - 1].location) ==
          near(2 * std::numbers::pi * 64 / 6000, 0.02));
    northmost = std::max(northmost, day[k].location.y / radians_per_degree);
  }
  CHECK(northmost == near(82, 1e-3));
  // After four orbits it is back on the equator, and the Earth has turned 100 degrees.
  CHECK(day[374].location.x / radians_per_degree == near(260, 1e-9));
}

TEST_CASE("a station list is read as people save it") {
  for (const char* text :
       {"longitude,latitude\n10.5,-20\n-30,40.25\n",
        "My stations, 2024\n\nName;Lat (deg);LON\n\"A; a\";-20;10,5\n;;\nB;40,25;-30\n",
        "# lon lat\n 10.5  -20\n# gone\n-30 40.25",
        "lon\tlat\t\r\n10.5\t\u221220\t\r\n-30\t40.25\t\r\n"}) {
    CAPTURE(std::string(text));
    CHECK(largest_difference(stations_in(text), Values{10.5, -20, -30, 40.25}) < 1e-12);
  }
  const auto complaint = [](const char* text) { return error_of([&] { stations_in(text); }); };
  CHECK(complaint("lon,lat\n1,2\n3,95\n") == Has{"s.csv:3: lat: 95 is not between -90 and 90"});
  CHECK(complaint("lon,lat\n1,5,2,5\n") == Has{"s.csv:2: the row has 4 cells"});
  CHECK(complaint("lon,lat\n1,\n") == Has{"s.csv:2: lat: expected a number"});
  CHECK(complaint("1,2\n3,4\n") == Has{"no heading"});
}
