#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

double mean_over_seeds(const std::string& experiment) {
  const Workspace here;
  Values scores;
  for (int seed = 1; seed <= 3; ++seed) {
    here.run(fmt::format("{} --set seed={}", source("experiments/" + experiment + ".yaml"), seed));
    scores.push_back(here.number("/scores/state/analysis_rmse"));
  }
  return mean_of(scores);
}

}  // namespace

// One seed's score has a standard deviation of about 1.5%.
TEST_CASE("the standard Lorenz-96 experiments reach the published scores") {
  CHECK(mean_over_seeds("lorenz96_eakf") == near(0.1825, 0.025));
  CHECK(mean_over_seeds("lorenz96_perturbed_obs") == near(0.2185, 0.025));
  CHECK(mean_over_seeds("lorenz96_localized") == near(0.2225, 0.025));
  CHECK(mean_over_seeds("lorenz96_letkf") == near(0.215, 0.025));
}

TEST_CASE(
    "the Lorenz-63 experiments that never lose the truth for long reach the published scores") {
  CHECK(mean_over_seeds("lorenz63_perturbed_obs_100") == near(0.56, 0.06));
  CHECK(mean_over_seeds("lorenz63_kalman") == near(0.92, 0.06));
}

TEST_CASE("every shipped experiment is valid, with no warning") {
  const Workspace here;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source("experiments"))) {
    if (entry.is_directory()) continue;
    const Outcome outcome = here.volley("check " + entry.path().string());
    CHECK(outcome.out == Has{"is valid"});
    CHECK((outcome.err.empty() || outcome.err == Has{"and this machine has"}));
  }
}
