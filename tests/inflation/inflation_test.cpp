#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

EnsembleComplete one_element(const Values& members) {
  EnsembleComplete ensemble(members.size(), Layout({{0}, {1}}));
  const Tile tile = ensemble.tile(0);
  for (std::size_t m = 0; m < members.size(); ++m) std::fill_n(tile.row(m), tile.lanes, members[m]);
  return ensemble;
}

/// One element's members after a posterior inflation with these keys.
Values inflated(const std::string& keys, Values members, const Values& prior = {0, 0}) {
  const std::string ring =
      "model: {name: lorenz63}\ncycles: {count: 1}\nobservations: {networks: [{kind: grid, "
      "error_variance: 1}]}\n";
  Communicator alone = Communicator::alone();
  EnsembleComplete ensemble = one_element(members);
  const auto inflation = experiment_from(ring + "inflation: {posterior: {" + keys + "}}")
                             .analysis.posterior_inflation.start(Distribution::blocks(1, alone));
  inflation->remember_prior(one_element(prior), moments_of(one_element(prior)));
  inflation->apply(ensemble, moments_of(ensemble), Time(0));
  for (std::size_t m = 0; m < members.size(); ++m) members[m] = ensemble.tile(0).at(m, 0);
  return members;
}

}  // namespace

TEST_CASE("a factor multiplies the variance, and a factor of 1 keeps the bits") {
  CHECK(inflated("value: 4", {1, 2, 6}) == Values{-1, 1, 9});
  const Values members = normal_draws(20, 1);
  CHECK(same_bits(inflated("value: 1", members), members));
}

TEST_CASE("RTPS blends the prior and posterior spreads") {
  const Values prior{-5, 0, 5};
  CHECK(std::sqrt(variance_of(inflated("weight: 0.75", {1, 2, 3}, prior))) ==
        near(0.75 * 5 + 0.25 * 1));
  CHECK(inflated("weight: 0.75", {2, 2, 2}, prior) == Values{2, 2, 2});
}

TEST_CASE("RTPP blends the anomalies themselves") {
  CHECK(inflated("kind: rtpp, weight: 0.25", {1, 2, 3}, {14, 2, 14}) == Values{2.25, 0, 3.75});
}
