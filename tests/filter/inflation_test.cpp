// Ranks: up to 3.
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string standard_ring(int cycles) {
  return fmt::format("{} --set 'cycles={{count: {}, burn_in: {}}}' --set ensemble.members=20 ",
                     source("experiments/lorenz96_localized.yaml"), cycles, cycles / 10);
}

}  // namespace

TEST_CASE("adaptive inflation is written out, and a run continues from it") {
  const Workspace here;
  const std::string adaptive =
      "--set 'inflation.prior={kind: adaptive_gamma}' --set model.forcing=7 --set "
      "truth.model.forcing=8 ";
  const std::string unbroken = here.run(standard_ring(30) + adaptive + "--set output.fields=10h");
  CHECK(mean_of(here.values("out/diagnostics.nc", "state_priorinf_mean")) > 1.02);
  here.run(standard_ring(20) + adaptive);
  std::filesystem::rename(here / "out", here / "first");
  CHECK(here.run(standard_ring(10) + adaptive +
                     "--set 'ensemble={file: first/posterior.nc}' --set truth.file=first/truth.nc",
                 3) == unbroken);
}

TEST_CASE("every kind of inflation keeps the bits across ranks, batches and vector widths") {
  for (const std::string inflation :
       {"{prior: {kind: adaptive_gamma, value: 1.2}, posterior: {kind: rtpp, weight: 0.3}}",
        "{prior: {kind: adaptive_gaussian}, posterior: {kind: additive, spread: 0.1, correlation: "
        "{kind: soar, length: 0.05}}}"}) {
    const Outcome outcome = Workspace().volley(
        "verify " + standard_ring(6) +
        "--ranks 1,3 --batch 1,auto --simd scalar,auto --set 'bounds.state=[-3, none]' "
        "--set observations.networks.0.own_time=true --set 'inflation=" +
        inflation + "'");
    CHECK(outcome.out == Has{"All 8 runs have the same bits"});
  }
}

TEST_CASE("additive inflation adds its variance and leaves the mean") {
  const Workspace here;
  here.run(standard_ring(1) +
           "--set model.size=2000 --set ensemble.spread=0 --set 'inflation.prior={kind: additive, "
           "spread: 3}'");
  Values spreads = here.values("out/observations.nc", "prior_spread");
  for (double& spread : spreads) spread *= spread;
  CHECK(mean_of(spreads) == near(9, 0.03));
  CHECK(largest_difference(here.values("out/observations.nc", "prior_mean"),
                           here.values("out/observations.nc", "truth")) < 1e-13);
}

TEST_CASE("bounds hold, and the values that they move are counted") {
  const Workspace here;
  const std::string base = standard_ring(1) + "--set inflation=null";
  here.run(base);
  Values free = here.values("out/posterior.nc", "state");
  const auto outside =
      std::count_if(free.begin(), free.end(), [](double x) { return x < 0 || x > 6; });
  for (double& x : free) x = std::clamp(x, 0.0, 6.0);
  here.run(base + " --set 'bounds={state: [0, 6]}'", 3);
  CHECK(outside > 100);
  CHECK(same_bits(here.values("out/posterior.nc", "state"), free));
  CHECK(here.number("/statistics/state_clamped_in_all") == outside);
}

TEST_CASE(
    "a well-tuned filter has flat ranks, spread that matches error, and the right error variance") {
  const Workspace here;
  here.run(standard_ring(2000) +
           "--set inflation.prior.value=1.02 --set localization.half_width=0.3 --set "
           "observations.networks.0.error_variance=0.25");
  const Values ranks = here.values("out/diagnostics.nc", "state_rank_histogram");
  REQUIRE(ranks.size() == 21);
  CHECK(mean_of(ranks) == near(1800 * 40 / 21.0));
  CHECK(std::sqrt(variance_of(ranks)) < 0.15 * mean_of(ranks));
  CHECK(here.number("/spread_against_error/state/3/rmse") ==
        near(here.number("/spread_against_error/state/3/spread"), 0.25));
  CHECK(here.number("/innovations/grid_state/estimated_error_variance") == near(0.25, 0.03));
  CHECK(here.number("/innovations/grid_state/estimated_prior_variance") ==
        near(std::pow(here.number("/scores/state/forecast_spread"), 2), 0.15));
  CHECK(here.number("/scores/state/analysis_crps") ==
        near(here.number("/scores/state/analysis_rmse") / std::sqrt(std::numbers::pi), 0.1));
  CHECK(here.word("/diverged") == "false");
}

TEST_CASE("a filter that diverges says so") {
  const Workspace here;
  const Outcome outcome =
      here.volley("run " + standard_ring(400) +
                  "--set ensemble.members=5 --set localization=null --output out");
  CHECK(outcome.status == 0);
  CHECK(outcome.err == Has{"warning: the filter diverged"});
  CHECK(outcome.err == Has{"try more inflation"});
  const Values ranks = here.values("out/diagnostics.nc", "state_rank_histogram");
  CHECK(ranks.front() > 5 * ranks[2]);
}

TEST_CASE("a method without members that diverges is not told to add any") {
  const Workspace here;
  const Outcome outcome = here.volley(
      "run " + source("experiments/lorenz96_3dvar.yaml") +
      " --set filter.background.climate.scale=1e-5 --set cycles.count=500 --output out");
  CHECK(outcome.status == 0);
  CHECK(outcome.err == Has{"warning: the filter diverged"});
  CHECK(outcome.err == Has{"check the covariances of the background"});
}

TEST_CASE("observations that cannot be assimilated bring no inflation") {
  const Workspace here;
  const std::string ring = source("experiments/lorenz96_eakf.yaml") +
                           " --set 'cycles={count: 5}' --set observations.networks.0.use=evaluate";
  for (const std::string method : {"eakf", "kalman"}) {
    const std::string run = fmt::format("{} --set filter.method={}", ring, method);
    CHECK(here.run(run + " --set 'inflation={prior: {value: 2}, posterior: {value: 2}}'") ==
          here.run(run + " --set inflation=null"));
  }
}

TEST_CASE("prior inflation and bounds cost one more transpose, and no more") {
  const Workspace here;
  const std::string ring = standard_ring(10) +
                           "--set model.size=20000 --set observations.networks.0.every=1000 --set "
                           "inflation=null --set localization.half_width=0.001";
  here.run(ring, 2);
  const double plain = here.number("/bytes");
  here.run(ring + " --set inflation.prior.value=1.1 --set 'bounds.state=[-3, 9]'", 2);
  CHECK(here.number("/statistics/state_clamped_in_all") > 0);
  CHECK(here.number("/bytes") < 1.5 * plain);
}
