// Ranks: up to 3.
#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

#include <algorithm>

using namespace volley;

namespace {

std::string ring_with(const std::string& cycles) {
  return source("experiments/lorenz96_localized.yaml") + " --set 'cycles={" + cycles + "}' ";
}

}  // namespace

TEST_CASE("an observation in the window is of the truth and the members at its own time") {
  const Workspace here;
  const std::string free_run = "--set filter.method=none --set output.fields=1h";
  here.run(ring_with("count: 6") + free_run);
  const Values truth = here.values("out/diagnostics.nc", "state_truth");
  const Values mean = here.values("out/diagnostics.nc", "state_forecast_mean");
  const Values spread = here.values("out/diagnostics.nc", "state_forecast_sd");
  const auto hour = [](const Values& fields, std::size_t number) {
    return fields[(number - 1) * 40];
  };

  here.run(ring_with("count: 1, interval: 6h") +
               "--set 'observations.networks=[{kind: grid, every: 40, error_variance: 1, own_time: "
               "true, lead: 4h},"
               "{kind: grid, every: 40, error_variance: 1, accumulate: 2h}]'",
           2);
  CHECK(here.values("out/observations.nc", "truth")[0] == hour(truth, 2));
  CHECK(here.values("out/observations.nc", "prior_mean")[0] == near(hour(mean, 2)));
  CHECK(here.values("out/observations.nc", "prior_spread")[0] ==
        near(std::sqrt(1.1) * hour(spread, 2)));
  CHECK(here.values("out/observations.nc", "truth")[1] ==
        near(hour(truth, 4) / 2 + hour(truth, 5) + hour(truth, 6) / 2));
  CHECK(here.values("out/observations.nc", "qc") == Values{0, 0});
}

TEST_CASE("observations in the window keep a filter on track") {
  const Workspace here;
  const std::string base =
      ring_with("count: 300, interval: 2h, burn_in: 50") + "--set ensemble.members=20 ";
  for (const std::string timing : {"own_time: true, lead: 1h", "accumulate: 2h"}) {
    here.run(fmt::format("{}--set 'observations.networks.0={{kind: grid, error_variance: 1, {}}}'",
                         base, timing));
    CHECK(here.number("/scores/state/analysis_rmse") < 0.45);
  }
  CHECK(here.volley("check " + base +
                    "--set observations.networks.0.accumulate=1h --set localization.half_width=0.1 "
                    "--set filter.implementation=high_latency --set filter.local_operators=true")
            .err == Has{"evaluated during the forecast"});
}

TEST_CASE("a file's observations at their own time belong to the forecast that holds them") {
  const Workspace here;
  const std::string base =
      source("tests/data/dart/ring_cycled/experiment.yaml") + " --set filter.method=none";
  here.run(base);
  const Values hourly = here.values("out/observations.nc", "prior_mean");
  here.run(
      base +
      " --set cycles.interval=5h --set 'observations.types.RAW_STATE_VARIABLE={own_time: true}'");
  CHECK(largest_difference(here.values("out/observations.nc", "prior_mean"), hourly) < 1e-13);
}

TEST_CASE("model error adds its variance in each cycle, where it is asked to") {
  const Workspace here;
  here.write(
      "e.yaml",
      "model: {name: persistence, levels: 1, variables: [a, b]}\ncycles: {count: 4, burn_in: 3}\n"
      "ensemble: {members: 10, spread: 0}\nmodel_error: {spread: {a: 3}}\n");
  here.run("e.yaml");
  CHECK(here.number("/scores/a/analysis_spread") == near(6, 0.03));
  CHECK(here.number("/scores/a/analysis_rmse") == near(6 * std::sqrt(1.1), 0.06));
  CHECK(here.number("/scores/b/analysis_rmse") == 0);
  here.run("e.yaml --set model_error.applies_to=truth");
  CHECK(here.number("/scores/a/analysis_spread") == 0);
  here.run("e.yaml --set model_error.applies_to=forecast");
  CHECK(here.number("/scores/a/analysis_rmse") == near(6 * std::sqrt(0.1), 0.06));
  here.run("e.yaml --set model_error=null --set ensemble.spread=2 --set ensemble.draw=with_truth");
  CHECK(here.number("/scores/b/analysis_rmse") == near(2 * std::sqrt(1.1), 0.06));
}

TEST_CASE("members from a long run have the model's climate, on any number of ranks") {
  const Workspace here;
  const std::string arguments =
      ring_with("count: 1") + "--set 'ensemble={members: 30, draw: long_run, separation: 100h}'";
  CHECK(here.run(arguments) == here.run(arguments, 3));
  CHECK(here.number("/scores/state/forecast_spread") == near(3.6, 0.06));
}

TEST_CASE("a network's own half-width stands in for the common one") {
  const Workspace here;
  CHECK(here.run(ring_with("count: 5")) ==
        here.run(
            ring_with("count: 5") +
            "--set localization.half_width=0.01 --set observations.networks.0.half_width=0.182"));
}

TEST_CASE("an observation at its own time sees all that the analysis will") {
  const Workspace here;
  here.write(
      "still.yaml",
      "model: {name: persistence, longitudes: 12, latitudes: 6, variables: [ps], time_step: 1h}\n"
      "cycles: {count: 5, interval: 6h}\nensemble: {draw: with_truth}\n"
      "observations: {networks: [{kind: grid, error_variance: 1, own_time: true, lead: 5h}]}\n");
  // The model changes nothing, so it cannot matter when an increment is added.
  here.run("still.yaml");
  const Values at_once = here.values("out/posterior.nc", "ps");
  here.run("still.yaml --set filter.incremental=true");
  CHECK(largest_difference(here.values("out/posterior.nc", "ps"), at_once) < 1e-10);

  const std::string noisy =
      "still.yaml --set model_error.spread=1 --set 'inflation.prior={kind: additive, spread: 1}' "
      "--set observations.networks.0.lead=null";
  CHECK(here.run(noisy) == here.run(noisy + " --set observations.networks.0.own_time=false"));
}

TEST_CASE("bounds hold through an incremental update") {
  const Workspace here;
  here.write(
      "e.yaml",
      "model: {name: transport, longitudes: 18, latitudes: 11, limiter: true}\ncycles: {count: 3, "
      "interval: 6h}\n"
      "ensemble: {spread: 0.1}\nobservations: {networks: [{kind: grid, error_variance: 0.01}]}\n"
      "filter: {incremental: true}\nbounds: {tracer: [0, none]}\noutput: {snapshot: {cycle: 3, "
      "stage: forecast}}\n");
  here.run("e.yaml");
  const NetcdfFile snapshot = NetcdfFile::open(here / "out/snapshot.nc");
  const Values forecast = snapshot.read(snapshot.variables().back());
  CHECK(*std::min_element(forecast.begin(), forecast.end()) > -1e-12);
}

TEST_CASE("no residual statistic rests on fewer observations than are counted") {
  const Workspace here;
  here.run(source("experiments/transport_eakf.yaml") +
           " --set 'cycles={count: 8, interval: 3h}' --set ensemble.members=4");
  const Values posteriors = here.values("out/observations.nc", "posterior_mean");
  CHECK(std::ranges::any_of(posteriors, [](double value) { return std::isfinite(value); }));
  CHECK(std::isfinite(here.number("/innovations/limb_sounder_tracer/innovation_rms")));
  CHECK(std::isnan(here.number("/innovations/limb_sounder_tracer/estimated_error_variance")));
}
