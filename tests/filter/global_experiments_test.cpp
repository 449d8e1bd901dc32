// Ranks: up to 5.
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// The filter must halve the error of a free run in each variable, and know its own error.
void check_skill(const std::string& experiment, const Names& variables) {
  CAPTURE(experiment);
  const Workspace here;
  const std::string file = source("experiments/" + experiment + ".yaml");
  here.run(file + " --set filter.method=none");
  Values free;
  for (const std::string& name : variables)
    free.push_back(here.number("/scores/" + name + "/analysis_rmse"));
  here.run(file);
  for (std::size_t v = 0; v < variables.size(); ++v) {
    const double rmse = here.number("/scores/" + variables[v] + "/analysis_rmse");
    CHECK(rmse < free[v] / 2);
    CHECK(std::abs(std::log(here.number("/scores/" + variables[v] + "/analysis_spread") / rmse)) <
          std::log(1.5));
  }
}

}  // namespace

TEST_CASE("the transport experiment has skill") { check_skill("transport_eakf", {"tracer"}); }
TEST_CASE("the shallow-water experiment has skill") {
  check_skill("shallow_water_eakf", {"u", "v", "h"});
}
TEST_CASE("heights alone improve the winds") { check_skill("shallow_water_heights", {"u", "v"}); }

TEST_CASE("the global experiments have the same bits on 1, 2 and 5 ranks") {
  for (const std::string name : {"transport_eakf", "shallow_water_eakf"}) {
    const Outcome outcome = Workspace().volley(
        "verify " + source("experiments/" + name + ".yaml") +
        " --ranks 1,2,5 --set 'cycles={count: 3, interval: 3h}' --set truth.spin_up=1d");
    CHECK(outcome.out == Has{"All 3 runs have the same bits"});
  }
}
