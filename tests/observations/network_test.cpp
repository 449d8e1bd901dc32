#include "observations/networks/network.hpp"

#include "core/grids/lonlat_grid.hpp"
#include "core/grids/ring_grid.hpp"
#include "observations/quality_control.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/problem.hpp"

using namespace volley;

namespace {

Values positions(const Network& network, int hour, double Location::*coordinate = &Location::x) {
  Values values;
  for (const Observation& one : placed_at(network, std::chrono::hours(hour)))
    values.push_back(one.location.*coordinate);
  return values;
}

}  // namespace

TEST_CASE("a grid network takes every n-th point") {
  CHECK(positions(*grid_network(std::make_shared<RingGrid>(10), 4), 1) == Values{0, 0.4, 0.8});
}

TEST_CASE("stations stay, positions move, and networks differ") {
  const auto ring = std::make_shared<RingGrid>(10);
  const auto stations = random_stations(ring, 5, {1, 0});
  const auto moving = random_positions(ring, 5, {1, 0});
  CHECK(positions(*stations, 1) == positions(*stations, 2));
  CHECK(positions(*stations, 1) != positions(*random_stations(ring, 5, {1, 1}), 1));
  CHECK(positions(*moving, 1) != positions(*moving, 2));
  CHECK(positions(*moving, 2) == positions(*moving, 2));
}

TEST_CASE("random stations are even in area") {
  const LonLatGrid grid({{"lat", {-60, 0, 60}, {}}, {"lon", {0, 90, 180, 270}, {}}},
                        {LonLatGrid::Role::latitude, LonLatGrid::Role::longitude});
  const Values latitudes = positions(
      *random_stations(std::make_shared<LonLatGrid>(grid), 10000, {1, 0}), 0, &Location::y);
  const auto tropical = std::count_if(latitudes.begin(), latitudes.end(), [](double latitude) {
    return std::abs(latitude) < 30 * radians_per_degree;
  });
  CHECK(static_cast<double>(tropical) == near(5000, 0.04));
}

TEST_CASE("quality control gives DART's flags") {
  const QualityControl control{.input_threshold = 3, .outlier_threshold = 2};
  const auto flag = [&](double value, double input_flag, Use use, double mean) {
    return control.flag_of(
        {.location = {}, .value = value, .error_variance = 5, .input_flag = input_flag}, use, mean,
        4);
  };
  CHECK(flag(6, 3, Use::assimilate, 0) == Flag::assimilated);
  CHECK(flag(6, 3, Use::evaluate, 0) == Flag::evaluated);
  CHECK(flag(6, 0, Use::assimilate, missing) == Flag::prior_failed);
  CHECK(flag(6, 0, Use::ignore, missing) == Flag::type_not_in_use);
  CHECK(flag(6, 4, Use::assimilate, 0) == Flag::bad_input_flag);
  CHECK(flag(-6.01, 0, Use::assimilate, 0) == Flag::outlier);
  CHECK(flag(missing, 0, Use::assimilate, 0) == Flag::missing_value);
  CHECK(after_posterior(Flag::assimilated, missing) == Flag::assimilated_posterior_failed);
}
