#include "observations/buddy_check.hpp"

#include "core/numerics/gaspari_cohn.hpp"
#include "core/random.hpp"
#include "observations/quality_control.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

/// The flags after both checks, of innovations on a ring whose priors have a variance of 1.
std::vector<Flag> checked(const std::vector<Observation>& observations) {
  const Moments prior{Values(observations.size()), Values(observations.size(), 1)};
  Communicator alone = Communicator::alone();
  std::vector<Flag> flags;
  for (const Observation& one : observations)
    flags.push_back(QualityControl{3, 3}.flag_of(one, Use::assimilate, 0, 1));
  for (const std::size_t k :
       BuddyCheck{ring_domain(), 0.05}.clear(observations, prior, flags, alone))
    flags[k] = Flag::assimilated;
  return flags;
}

}  // namespace

TEST_CASE("the buddy check keeps a real extreme and rejects a lone one, in any order") {
  std::vector<Observation> observations;
  for (int i = 0; i < 60; ++i) {
    const double x = i / 100.0;
    observations.push_back({.location = {x},
                            .value = 3.5 * std::exp(-std::pow((x - 0.2) / 0.04, 2)),
                            .error_variance = 0.1});
  }
  observations[45].value = 3.5;
  observations.push_back({.location = {0.8}, .value = 3.5, .error_variance = 0.1});
  CHECK(QualityControl{3, 3}.flag_of(observations[20], Use::assimilate, 0, 1) == Flag::outlier);

  std::vector<Flag> expected(61, Flag::assimilated);
  expected[45] = Flag::contradicted;
  expected[60] = Flag::outlier;
  CHECK(checked(observations) == expected);
  std::reverse(observations.begin(), observations.end());
  std::reverse(expected.begin(), expected.end());
  CHECK(checked(observations) == expected);
}

TEST_CASE("the best buddy is the one that a look at every observation finds") {
  const BuddyCheck check{ring_domain(), 0.1, 2, 0.5, 1};
  std::vector<Observation> observations(1200);
  std::vector<Flag> flags;
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const auto [x, z, value] = Random(1, Purpose::position).uniform(k);
    const bool is_at_the_mast = k % 3 == 0;
    observations[k] = {
        .location = {is_at_the_mast ? 0.5 : x, 0, is_at_the_mast ? 1 : 9 * z, Vertical::height},
        .value = value,
        .error_variance = 0.1};
    observations[k].type = static_cast<std::int64_t>(k % 2);
    flags.push_back(k % 7 == 0 ? Flag::outlier : Flag::assimilated);
  }
  std::vector<std::size_t> expected;
  for (std::size_t k = 0; k < observations.size(); k += 7) {
    const Observation& suspect = observations[k];
    std::pair<double, double> best;  // The likeness, and minus the value.
    for (std::size_t j = k % 2; j < observations.size(); j += 2) {
      const Location& there = observations[j].location;
      const double across =
          chord(ring_domain().point_of(suspect.location), ring_domain().point_of(there));
      const double likeness =
          gaspari_cohn(across / 0.1) * gaspari_cohn(std::abs(suspect.location.z - there.z) / 2);
      if (j % 7 != 0) best = std::max(best, {likeness, -observations[j].value});
    }
    const double weight = best.first / 1.1;
    if (std::abs(suspect.value + weight * best.second) <=
        0.5 * std::sqrt(1.1 - weight * best.first))
      expected.push_back(k);
  }
  Communicator alone = Communicator::alone();
  const Moments prior{Values(observations.size()), Values(observations.size(), 1)};
  CHECK(check.clear(observations, prior, flags, alone) == expected);
  CHECK((expected.size() > 30 && expected.size() < 140));
}
