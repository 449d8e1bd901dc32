// Ranks: up to 3.
#include <algorithm>

#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string short_tracer_run() {
  return source("experiments/lorenz96_tracer.yaml") +
         " --set 'cycles={count: 12, interval: 3h}' --set ensemble.members=12";
}

}  // namespace

TEST_CASE("the bounded filter with adaptive inflation has one digest, however the work is shared") {
  const Workspace here;
  const std::string run = short_tracer_run() +
                          " --set 'localization={half_width: 0.05, sampling_error_correction: "
                          "true}' --set 'inflation={prior: {kind: adaptive_gaussian, "
                          "sd_lower_bound: 0.1}, posterior: {kind: adaptive_gamma, sd_lower_bound: "
                          "0.1}}' --set model.size=200 ";
  const std::string digest = here.run(run);
  CHECK(here.run(run + "--simd scalar") == digest);
  CHECK(here.run(run + "--set filter.batch=1 --set filter.partition=random", 2) == digest);
  CHECK(here.run(run + "--set filter.batch=7 --set filter.partition=round_robin", 3) == digest);
  CHECK(here.run(run + "--set filter.batch=neighbours", 3) == digest);
  CHECK(here.run(run + "--set filter.implementation=high_latency") == digest);
  for (const std::string other : {"--set filter.subsets=3", "--set 'filter={method: letkf}'"})
    CHECK(here.run(run + other, 3) == here.run(run + other));
}

TEST_CASE("the bounded filter keeps a tracer from going negative, which the EAKF does not") {
  const Workspace here;
  const std::string run =
      short_tracer_run() + " --set cycles.count=100 --set 'bounds.tracer_concentration=[0, none]'";
  const std::string clamped = "/statistics/tracer_concentration_clamped_in_all";
  here.run(run);
  CHECK(here.number(clamped) == 0);
  // The sources have no spread, so they stay exactly as they are.
  CHECK(std::ranges::count(here.values("out/posterior.nc", "source"), 5) == 12);
  here.run(run + " --set 'filter={method: eakf}' --set distributions=null");
  CHECK(here.number(clamped) > 0);
}

TEST_CASE(
    "a member beyond its distribution's bounds stops the run on all ranks, unless it is clamped") {
  const Workspace here;
  const std::string run =
      short_tracer_run() + " --set 'distributions.state_variable.bounds=[0, none]'";
  const Outcome outcome = here.volley("run " + run + " --output failed", 2);
  CHECK(outcome.status == 1);
  CHECK(outcome.err == Has{"bounds.state_variable would clamp it"});
  here.run(run + " --set 'bounds.state_variable=[0, none]'");
}
