#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

double mean_over_seeds(const std::string& experiment, const std::string& settings = "") {
  const Workspace here;
  Values scores;
  for (int seed = 1; seed <= 3; ++seed) {
    here.run(fmt::format("{} --set seed={} {}", source("experiments/" + experiment + ".yaml"), seed,
                         settings));
    scores.push_back(here.number("/scores/state/analysis_rmse"));
  }
  return mean_of(scores);
}

}  // namespace

// The published figures are rounded by up to 3%, and a mean over three seeds varies by about 1%.
TEST_CASE("the standard Lorenz-96 experiments reach the published scores") {
  CHECK(mean_over_seeds("lorenz96_eakf") == near(0.18, 0.05));
  CHECK(mean_over_seeds("lorenz96_perturbed_obs") == near(0.22, 0.05));
  CHECK(mean_over_seeds("lorenz96_localized",
                        "--set inflation.prior.value=1.14 --set localization.half_width=0.27") ==
        near(0.23, 0.05));
  CHECK(mean_over_seeds("lorenz96_letkf") == near(0.22, 0.05));
}

TEST_CASE(
    "the Lorenz-63 experiments that never lose the truth for long reach the published scores") {
  CHECK(mean_over_seeds("lorenz63_perturbed_obs_100") == near(0.56, 0.06));
  CHECK(mean_over_seeds("lorenz63_kalman") == near(0.92, 0.06));
}

TEST_CASE("every shipped experiment is valid, with no warning") {
  const Workspace here;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source("experiments"))) {
    if (entry.path().extension() != ".yaml") continue;
    const Outcome outcome = here.volley("check " + entry.path().string());
    CHECK(outcome.out == Has{"is valid"});
    CHECK((outcome.err.empty() || outcome.err == Has{"and this machine has"}));
  }
}
