#include "core/grids/lonlat_grid.hpp"
#include "core/grids/ring_grid.hpp"
#include "core/random.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

using Role = LonLatGrid::Role;

Location at_degrees(double lon, double lat, double z = 0, Vertical kind = Vertical::none) {
  return {lon * radians_per_degree, lat * radians_per_degree, z, kind};
}

/// NaN off the grid.
double interpolated(const Grid& grid, const Location& where,
                    const std::function<double(const Location&)>& field) {
  std::vector<Term> terms;
  grid.interpolate(where, terms);
  double sum = terms.empty() ? missing : 0;
  for (const Term& term : terms) sum += term.weight * field(grid.location(term.index));
  return sum;
}

double degrees_east(const Location& where) { return where.x / radians_per_degree; }
double degrees_north(const Location& where) { return where.y / radians_per_degree; }

}  // namespace

TEST_CASE("the ring interpolates linearly, also across its seam") {
  const RingGrid ring(10);
  const auto position = [](const Location& where) { return where.x; };
  CHECK(interpolated(ring, {.x = 0.37}, position) == near(0.37));
  CHECK(interpolated(ring, {.x = 0.975}, position) == near(0.25 * 0.9));
  CHECK(std::isnan(interpolated(ring, {.x = 1.5}, position)));
  const RingGrid awkward(49);
  for (std::size_t i = 0; i < awkward.size(); ++i) {
    std::vector<Term> terms;
    awkward.interpolate(awkward.location(i), terms);
    CHECK((terms.size() == 1 && terms[0].index == i));
  }
}

TEST_CASE("a trilinear field is interpolated exactly, whatever the axes' order and direction") {
  const Axis lon{"lon", {-30, -10, 5, 40}, {}};
  const Axis lat{"lat", {60, 45, 10}, {}};
  const Axis lev{"lev", {1000, 850, 300}, {}};
  const VerticalScale hectopascals{Vertical::pressure, 100};
  const auto field = [](const Location& p) { return (1 + p.x) * (2 - p.y) * (p.z + 7); };
  for (const LonLatGrid& grid :
       {LonLatGrid({lev, lat, lon}, {Role::level, Role::latitude, Role::longitude}, hectopascals),
        LonLatGrid({lon, lev, lat}, {Role::longitude, Role::level, Role::latitude},
                   hectopascals)}) {
    for (std::uint64_t k = 0; k < 50; ++k) {
      const Location where = grid.sample(Random(1, Purpose::position).uniform(k));
      CHECK(interpolated(grid, where, field) == near(field(where)));
    }
    const auto at = [&](const Location& where) { return interpolated(grid, where, degrees_east); };
    CHECK(at(at_degrees(340, 20, 5e4, Vertical::pressure)) == near(-20));
    CHECK(std::isnan(at(at_degrees(50, 20, 5e4, Vertical::pressure))));
    CHECK(std::isnan(at(at_degrees(0, 70, 5e4, Vertical::pressure))));
    CHECK(std::isnan(at(at_degrees(0, 20, 1e4, Vertical::pressure))));
    CHECK(std::isnan(at(at_degrees(0, 20, 5e4, Vertical::height))));
  }
}

TEST_CASE("a global grid wraps in longitude and holds its last row to the pole") {
  const LonLatGrid grid({{"lat", {-60, 0, 60}, {}}, {"lon", {45, 135, 225, 315}, {}}},
                        {Role::latitude, Role::longitude});
  CHECK(interpolated(grid, at_degrees(22.5, 0), degrees_east) == near(0.25 * 315 + 0.75 * 45));
  CHECK(interpolated(grid, at_degrees(100, 89), degrees_north) == near(60));
  CHECK(grid.area(0) / grid.area(4) == near(0.5));  // (1 - sin 30) / (2 sin 30)
}

TEST_CASE("a regional grid may cross the date line") {
  const LonLatGrid grid({{"lat", {0, 10}, {}}, {"lon", {160, 175, -170}, {}}},
                        {Role::latitude, Role::longitude});
  CHECK(interpolated(grid, at_degrees(-175, 5), degrees_east) == near(185));
  CHECK(std::isnan(interpolated(grid, at_degrees(0, 5), degrees_east)));
}

TEST_CASE("a coordinate that is not monotonic is refused by name") {
  CHECK(
      error_of([] {
        LonLatGrid({{"y", {0, 20, 10}, {}}, {"x", {0, 10}, {}}}, {Role::latitude, Role::longitude});
      }) == Has{"coordinate 'y': its values neither rise nor fall"});
}
