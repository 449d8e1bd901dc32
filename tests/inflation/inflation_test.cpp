#include "inflation/inflation.hpp"

#include "tests/support/checks.hpp"

using namespace volley;

namespace {

EnsembleComplete one_element(const Values& members) {
  EnsembleComplete ensemble(members.size(), Layout::blocks(1, Communicator::alone()));
  const Tile tile = ensemble.tile(0);
  for (std::size_t m = 0; m < members.size(); ++m) std::fill_n(tile.row(m), tile.lanes, members[m]);
  return ensemble;
}

/// One element's members after `change(ensemble, its moments, more...)`.
template <typename Change, typename... More>
Values after_change(Values members, Change change, const More&... more) {
  EnsembleComplete ensemble = one_element(members);
  change(ensemble, moments_of(ensemble), more...);
  for (std::size_t m = 0; m < members.size(); ++m) members[m] = ensemble.tile(0).at(m, 0);
  return members;
}

}  // namespace

TEST_CASE("a factor multiplies the variance, and a factor of 1 keeps the bits") {
  CHECK(after_change({1, 2, 6}, inflate, Values{4}) == Values{-1, 1, 9});
  const Values members = normal_draws(20, 1);
  CHECK(same_bits(after_change(members, inflate, Values{1}), members));
}

TEST_CASE("RTPS blends the prior and posterior spreads") {
  const Moments prior{{0}, {25}};
  CHECK(std::sqrt(variance_of(after_change({1, 2, 3}, relax_spread, prior, 0.75))) ==
        near(0.75 * 5 + 0.25 * 1));
  CHECK(after_change({2, 2, 2}, relax_spread, prior, 0.75) == Values{2, 2, 2});
}

TEST_CASE("RTPP blends the anomalies themselves") {
  CHECK(after_change({1, 2, 3}, relax_anomalies, one_element({14, 2, 14}), 0.25) ==
        Values{2.25, 0, 3.75});
}
