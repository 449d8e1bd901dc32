// Ranks: up to 7.
#include "filter/schedule.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string short_osse() {
  return source("experiments/lorenz96_localized.yaml") +
         " --set cycles.count=30 --set cycles.burn_in=10";
}

/// All the numbers that a run leaves, other than its costs.
Values results_of(const Workspace& here) {
  Values all{here.number("/scores/state/analysis_rmse"),
             here.number("/scores/state/forecast_spread")};
  for (const auto& [file, variable] : {std::pair{"posterior", "state"},
                                       {"posterior", "state_sd"},
                                       {"diagnostics", "state_forecast_rmse"},
                                       {"diagnostics", "innovation_ratio"},
                                       {"observations", "prior_spread"},
                                       {"observations", "posterior_mean"}}) {
    const Values values = here.values(fmt::format("out/{}.nc", file), variable);
    all.insert(all.end(), values.begin(), values.end());
  }
  return all;
}

void check_on_all_rank_counts(const std::string& arguments) {
  CAPTURE(arguments);
  const Workspace here;
  const std::string digest = here.run(arguments);
  const Values results = results_of(here);
  for (const int ranks : {2, 3, 7}) {
    CHECK(here.run(arguments, ranks) == digest);
    CHECK(here.number("/ranks") == ranks);
    CHECK(same_bits(results_of(here), results));
  }
}

}  // namespace

TEST_CASE("results and scores have the same bits on 1, 2, 3 and 7 ranks") {
  for (const std::string method : {"eakf", "perturbed_obs"}) {
    const std::string base = short_osse() + " --set filter.method=" + method;
    check_on_all_rank_counts(base + " --set 'inflation.posterior={kind: rtps, weight: 0.3}'");
    // More ranks than members, observations or tiles.
    check_on_all_rank_counts(base + " --set 'model={name: lorenz63}' --set ensemble.members=2 " +
                             "--set 'observations.networks=[{kind: random_positions, count: 1, "
                             "error_variance: 2}]'");
  }
}

TEST_CASE("the scores follow from the fields and the observations that are written") {
  const Workspace here;
  here.run(short_osse() + " --set output.fields=1h");
  const Values mean = here.values("out/diagnostics.nc", "state_analysis_mean");
  const Values truth = here.values("out/diagnostics.nc", "state_truth");
  REQUIRE(mean.size() == 30 * 40);
  Values rmse(30);
  for (std::size_t i = 0; i < mean.size(); ++i)
    rmse[i / 40] += std::pow(mean[i] - truth[i], 2) / 40;
  for (double& value : rmse) value = std::sqrt(value);
  CHECK(largest_difference(rmse, here.values("out/diagnostics.nc", "state_analysis_rmse")) < 1e-14);
  CHECK(here.number("/scores/state/analysis_rmse") == near(mean_of(std::span(rmse).subspan(10))));

  // Every variable is observed, so the observations' statistics are the state's.
  CHECK(same_bits(here.values("out/observations.nc", "truth"), truth));
  CHECK(same_bits(here.values("out/observations.nc", "posterior_mean"), mean));
  Values errors = here.values("out/observations.nc", "value");
  for (std::size_t k = 0; k < errors.size(); ++k) errors[k] -= truth[k];
  CHECK(variance_of(errors) == near(1, 0.12));
  CHECK(here.values("out/observations.nc", "prior_spread")[5] ==
        near(std::sqrt(1.1) * here.values("out/diagnostics.nc", "state_forecast_sd")[5]));
  CHECK(here.number("/observations/0") == 1200);
}

TEST_CASE("the recorded settings repeat the run, and another seed does not") {
  const Workspace here;
  const std::string digest = here.run(short_osse());
  const std::string settings = here.text("out/experiment.yaml");
  CHECK(settings == Has{"implementation: low_latency"});
  CHECK(here.run("out/experiment.yaml") == digest);
  CHECK(here.text("out/experiment.yaml") == settings);
  CHECK(here.run("out/experiment.yaml --set seed=2") != digest);
}

TEST_CASE("a run continues from its posterior and truth as if it had never stopped") {
  const Workspace here;
  const std::string base = short_osse() + " --set filter.method=perturbed_obs";
  const std::string unbroken = here.run(base + " --set cycles.count=45");
  here.run(base);
  std::filesystem::rename(here / "out", here / "first");
  CHECK(here.run(base + " --set cycles.count=15 --set 'ensemble={file: first/posterior.nc}'" +
                     " --set truth.file=first/truth.nc",
                 2) == unbroken);
}

TEST_CASE("a free run is the model's own forecast, and only evaluates the observations") {
  const Workspace here;
  const std::string folder = source("tests/data/dart/ring_global/");
  here.run(folder +
           "experiment.yaml --set filter.method=none --set 'cycles={count: 3, interval: 2h}'");
  Values member = here.values(folder + "prior.nc", "state");
  member.resize(40);
  for (int step = 0; step < 4; ++step) model_from("name: lorenz96")->step(member, Time(0));
  CHECK(same_bits(std::span<const double>(here.values("out/posterior.nc", "state")).first(40),
                  member));
  CHECK(here.values("out/observations.nc", "qc")[0] == 1);
  CHECK(std::isnan(here.number("/scores/state/analysis_rmse")));
}

TEST_CASE("the truth may have other parameters than the ensemble") {
  const Workspace here;
  here.run(short_osse());
  const Values truth = here.values("out/truth.nc", "state");
  const double perfect = here.number("/scores/state/analysis_rmse");
  here.run(short_osse() + " --set model.forcing=4 --set truth.model.forcing=8");
  CHECK(same_bits(here.values("out/truth.nc", "state"), truth));
  CHECK(here.number("/scores/state/analysis_rmse") > 1.5 * perfect);
}

TEST_CASE("an observation goes to the nearest analysis, and a tie to the earlier") {
  const Schedule schedule{
      .axis = {}, .start = Time(100), .interval = Duration(10), .starts_with_analysis = true};
  CHECK(schedule.nearest_cycle(Time(95)) == -1);
  CHECK(schedule.nearest_cycle(Time(96)) == 0);
  CHECK(schedule.nearest_cycle(Time(105)) == 0);
  CHECK(schedule.nearest_cycle(Time(106)) == 1);
}

TEST_CASE("observations beyond the last cycle are flagged, and keep their place") {
  const Workspace here;
  here.run(source("tests/data/dart/ring_cycled/experiment.yaml") + " --set cycles.count=2");
  const Values flags = here.values("out/observations.nc", "qc");
  const Values days = here.values("out/observations.nc", "time");
  for (std::size_t k = 0; k < flags.size(); ++k) CHECK(flags[k] == (days[k] < 1.5 / 24 ? 0 : 11));
  CHECK(here.number("/observations/11") > 0);
}

TEST_CASE("a model that blows up stops the run, and the diagnostics so far are kept") {
  for (const int ranks : {1, 3}) {
    const Workspace here;
    const Outcome outcome =
        here.volley("run " + short_osse() + " --set inflation.prior.value=30 --set " +
                        "observations.networks.0.error_variance=1e9 --output out",
                    ranks);
    CHECK(outcome.status == 1);
    const auto done = static_cast<std::size_t>(here.number("/cycles"));
    CHECK(done > 1);
    CHECK(outcome.err.starts_with(fmt::format("volley: error: cycle {}: member ", done + 1)));
    CHECK(std::count(outcome.err.begin(), outcome.err.end(), '\n') == 1);
    CHECK(here.values("out/diagnostics.nc", "state_analysis_rmse").size() == done);
    CHECK(here.word("/status") == "failed");
    CHECK_FALSE(here.has("out/posterior.nc"));
  }
}
