#include "observations/buddy_check.hpp"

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
       BuddyCheck{Geometry::ring, 0.05}.clear(observations, prior, flags, alone))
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
