#include "obs_operators/forward_operators.hpp"

#include "core/ring_grid.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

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

  Values values(6);
  ForwardOperators(observations, types).apply(Values{-2, -6, 10, 20}, {0, 6}, values);
  CHECK(largest_difference(values, Values{15, 16, -2, missing, 10, missing}) == 0);
}
