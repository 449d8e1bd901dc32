#include "obs_operators/weights/forward_operators.hpp"

#include "core/grids/lonlat_grid.hpp"
#include "core/grids/ring_grid.hpp"
#include "obs_operators/window/window_operators.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

Values values_at(const Values& state, const std::vector<Observation>& observations,
                 const std::vector<ObservationType>& types) {
  const ForwardOperators operators(observations, types);
  Values values;
  for (std::size_t k = 0; k < operators.size(); ++k) values.push_back(operators.value_at(k, state));
  return values;
}

}  // namespace

TEST_CASE("each observation gets its own type's operator, on its own variable") {
  const auto ring = std::make_shared<RingGrid>(2);
  const StateSpace space({{"a", ring}, {"b", ring}});
  const std::vector<ObservationType> types{
      {"b", Use::assimilate, interpolation(*space.find("b"))},
      {"a squared", Use::assimilate, power(*space.find("a"), 2)},
      {"root of a", Use::assimilate, power(*space.find("a"), 0.5)},
      {"unused"}};
  std::vector<Observation> observations;
  for (const int type : {0, 1, 2, 3, -3})
    observations.push_back({.location = {.x = 0.25}, .type = type});
  observations.push_back({.location = {.x = 7}, .type = 1});

  const Values values = values_at({-2, -6, 10, 20}, observations, types);
  CHECK(largest_difference(values, Values{15, 16, -2, missing, 10, missing}) == 0);
}

TEST_CASE("an area average of a spherical harmonic is its value at the centre, damped") {
  const StateSpace space({{"q", global_grid(144, evenly_spaced(91, -90, 2))}});
  const auto field = [](const Location& where) { return 5 + sphere_domain().point_of(where)[1]; };
  Values state;
  for (std::size_t i = 0; i < space.size(); ++i) state.push_back(field(space.location(i)));
  const std::vector<ObservationType> types{
      {"", Use::assimilate, area_average(space.variables()[0], 0.6)}};
  for (const Location& where : {Location{1.5, 0.1}, Location{6.2, -0.9}, Location{2, 1.4}}) {
    const Values value = values_at(state, {{where}}, types);
    CHECK(value[0] == near(5 + (field(where) - 5) * (1 + std::cos(0.6)) / 2, 1e-4));
  }
}

TEST_CASE("an area average on the ring crosses the seam, and wind speed takes two variables") {
  const auto ring = std::make_shared<RingGrid>(4);
  const StateSpace space({{"u", ring}, {"v", ring}});
  const std::vector<ObservationType> types{
      {"", Use::assimilate, area_average(*space.find("v"), 0.25)},
      {"", Use::assimilate, wind_speed(*space.find("u"), *space.find("v"))}};
  const Values values =
      values_at({-3, 0, 0, 0, 4, 8, 100, 16},
                {{.location = {}, .type = 0}, {.location = {}, .type = 1}}, types);
  CHECK(largest_difference(values, Values{8, 5}) < 1e-14);
}

TEST_CASE("operators in the window interpolate and integrate in time") {
  using namespace std::chrono_literals;
  const StateSpace space({{"x", std::make_shared<RingGrid>(1)}});
  const auto forward = interpolation(space.variables()[0]);
  std::vector<ObservationType> types(4, {"", Use::assimilate, forward});
  types[1].at_own_time = types[3].at_own_time = true;
  types[2].accumulation = 6h;
  types[3].accumulation = 3h;
  std::vector<Observation> observations;
  for (const int type : {0, 1, 2, 3})
    observations.push_back({.location = {}, .time = 210min, .type = type});
  observations.push_back({.location = {}, .time = 2h, .type = 3});
  const ForwardOperators operators(observations, types);
  const WindowOperators window(observations, types, 0h, 8h);
  REQUIRE(window.size() == 4);
  CHECK(window.observation(0) == 1);

  Values values(4);
  for (int hour = 0; hour <= 8; hour += 2)
    window.add(operators, Values{1.0 * hour}, hour * 1h, 2h, values);
  CHECK(largest_difference(values, Values{3.5, (64 - 4) / 2.0, (3.5 * 3.5 - 0.25) / 2, missing}) <
        1e-14);
}

TEST_CASE("tangent linear operators agree with finite differences") {
  const auto ring = std::make_shared<RingGrid>(3);
  const StateSpace space({{"u", ring}, {"v", ring}});
  const Variable& u = space.variables()[0];
  const Values state{-3, -1, 2, 4, 0.5, 1};
  const Values change = normal_draws(6, 1);
  for (const auto& forward : {interpolation(u), area_average(u, 0.3), power(u, 3), power(u, 1.5),
                              wind_speed(u, space.variables()[1])}) {
    const ForwardOperators operators(std::vector<Observation>{{.location = {.x = 0.1}}},
                                     std::vector<ObservationType>{{"", Use::assimilate, forward}});
    const auto at = [&](double size) {
      return operators.evaluate(
          0, [&](const Term& term) { return state[term.index] + size * change[term.index]; });
    };
    double linear = 0;
    for (const Term& term : operators.jacobian(0, state))
      linear += term.weight * change[term.index];
    CHECK(linear == near((at(1e-5) - at(-1e-5)) / 2e-5, 1e-7));
  }
}
