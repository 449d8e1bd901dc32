#include "inflation/inflation.hpp"

#include "tests/support/checks.hpp"

using namespace volley;

namespace {

/// One element's members after inflation, if its variance before the analysis was `prior_variance`.
Values inflated(Values members, const Inflation& inflation, double prior_variance = 0) {
  EnsembleComplete ensemble(members.size(), Layout::blocks(1, Communicator::alone()));
  const Tile tile = ensemble.tile(0);
  for (std::size_t m = 0; m < members.size(); ++m) std::fill_n(tile.row(m), tile.lanes, members[m]);
  inflation.apply(ensemble, moments_of(ensemble), {{0}, {prior_variance}});
  for (std::size_t m = 0; m < members.size(); ++m) members[m] = tile.at(m, 0);
  return members;
}

}  // namespace

TEST_CASE("fixed inflation multiplies the variance, and a factor of 1 keeps the bits") {
  CHECK(inflated({1, 2, 6}, {Inflation::Kind::fixed, 4}) == Values{-1, 1, 9});
  const Values members = normal_draws(20, 1);
  CHECK(same_bits(inflated(members, {Inflation::Kind::fixed, 1}), members));
}

TEST_CASE("RTPS blends the prior and posterior spreads") {
  const Values relaxed = inflated({1, 2, 3}, {Inflation::Kind::rtps, 0.75}, 25);
  CHECK(std::sqrt(variance_of(relaxed)) == near(0.75 * 5 + 0.25 * 1));
  CHECK(inflated({2, 2, 2}, {Inflation::Kind::rtps, 0.75}, 25) == Values{2, 2, 2});
}
