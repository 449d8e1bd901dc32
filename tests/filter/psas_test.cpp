// Ranks: up to 5.
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string experiment_file(const std::string& name) {
  return source("experiments/" + name + ".yaml");
}

/// One analysis of a tracer whose error has just the covariance that PSAS assumes.
const char* const static_tracer =
    R"(model: {name: persistence, longitudes: 48, latitudes: 24, variables: [q]}
cycles: {count: 1}
ensemble: {draw: with_truth, spread: 2, correlation: {kind: gaspari_cohn, length: 3000 km}}
observations: {networks: [{kind: grid, every: 2, error_variance: 0.25}]}
filter: {method: psas, background: {sd: 2, half_width: 3000 km}, solver: {tolerance: 1e-12, most_iterations: 900}}
)";

/// The RMS second difference in time of the forecast height, at the end of each cycle.
double gravity_noise(const std::string& arguments) {
  const Workspace here;
  std::string networks = "{kind: random_stations, count: 200, variable: h, error_variance: 100}";
  for (const char* lead : {"0h", "1h", "2h"}) {
    networks += fmt::format(
        ",{{kind: random_stations, count: 200, sites: 9, variable: h, error_variance: 1, use: "
        "evaluate, own_time: true, lead: {}}}",
        lead);
  }
  here.run(arguments +
           " --set 'model.case=williamson2' --set truth=null --set 'cycles={count: 6, interval: "
           "6h}' --set 'observations.networks=[" +
           networks + "]'");
  const Values h = here.values("out/observations.nc", "prior_mean");
  Values curvature;
  for (std::size_t k = 800; k < h.size(); ++k) {
    if (k % 800 / 200 == 1) curvature.push_back(h[k] - 2 * h[k + 200] + h[k + 400]);
  }
  return std::sqrt(variance_of(curvature));
}

}  // namespace

TEST_CASE("for observations on grid points, PSAS is the Kalman analysis with the same covariance") {
  const Workspace here;
  here.write("e.yaml", static_tracer);
  here.run("e.yaml --set filter.method=kalman");
  const Values optimal = here.values("out/posterior.nc", "q_mean");
  for (const std::string increment : {"direct", "circulant"}) {
    here.run("e.yaml --set filter.increment=" + increment, 2);
    MESSAGE(largest_difference(here.values("out/posterior.nc", "q_mean"), optimal));
    CHECK(largest_difference(here.values("out/posterior.nc", "q_mean"), optimal) < 1e-8);
  }
}

TEST_CASE("given an ensemble, PSAS takes its mean for the forecast") {
  const Workspace here;
  const std::string file = source("tests/data/dart/sphere_vertical/experiment.yaml");
  here.run(file + " --set filter.method=none");
  const Values prior = here.values("out/observations.nc", "prior_mean");
  const Values wind = here.values("out/posterior.nc", "u_mean");
  here.run(file +
               " --set 'filter={method: psas, background: {sd: {t: 2.0}, half_width: 3000 km, "
               "vertical_half_width: 2},"
               " solver: {tolerance: 0.01, regions: 64}}'",
           3);
  CHECK(largest_difference(here.values("out/observations.nc", "prior_mean"), prior) < 1e-11);
  CHECK(same_bits(here.values("out/posterior.nc", "u_mean"), wind));
  CHECK(here.number("/innovations/RADIOSONDE_TEMPERATURE/residual_rms") <
        here.number("/innovations/RADIOSONDE_TEMPERATURE/innovation_rms"));
}

TEST_CASE("a solve that does not converge fails with its residual") {
  const Workspace here;
  here.write("e.yaml", static_tracer);
  const Outcome outcome = here.volley("run e.yaml --set filter.solver.most_iterations=2", 2);
  CHECK(outcome.status == 1);
  CHECK(outcome.err == Has{"after 2 iterations the residual is 0."});
}

TEST_CASE(
    "PSAS beats a free run of the shallow-water model, with the same bits on 1, 2, 3 and 5 ranks") {
  const Workspace here;
  const std::string file = experiment_file("shallow_water_psas");
  here.run(file + " --set filter.background.sd=0");
  const double free = here.number("/scores/h/analysis_rmse");
  here.run(file);
  CHECK(here.number("/scores/h/analysis_rmse") < free / 2);
  CHECK(
      here.volley(
              "verify " + file +
              " --ranks 1,2,3,5 --set truth.spin_up=1d --set cycles.count=3 --set "
              "filter.incremental=true "
              "--set 'quality_control={outlier_threshold: 1, buddy_check: {half_width: 1000 km}}'")
          .status == 0);
}

TEST_CASE("the incremental update reduces gravity-wave noise") {
  for (const std::string name : {"shallow_water_psas", "shallow_water_eakf"}) {
    const std::string base = experiment_file(name) +
                             " --set localization.half_width=700km --set ensemble.members=10 --set "
                             "'filter.background={sd: {u: 2, v: 2, h: 20}, half_width: 1000 km}'";
    const double sudden = gravity_noise(base);
    const double gradual = gravity_noise(base + " --set filter.incremental=true");
    MESSAGE(sudden, " ", gradual);
    CHECK(gradual < sudden / 2);
  }
}

TEST_CASE("the incremental update adds the whole increment, by the end of the next forecast") {
  const Workspace here;
  here.write("e.yaml", static_tracer);
  const std::string base = "e.yaml --set 'cycles={count: 3, interval: 2d}'";
  here.run(base);
  const Values sudden = here.values("out/posterior.nc", "q_mean");
  here.run(base + " --set filter.incremental=true");
  CHECK(largest_difference(here.values("out/posterior.nc", "q_mean"), sudden) < 1e-9);
}

TEST_CASE(
    "of 2% gross errors in a dense network, the buddy check rejects nine in ten, and clears real "
    "extremes") {
  const Workspace here;
  here.write("e.yaml", static_tracer);
  const std::string base =
      "e.yaml --set filter.solver=null --set 'observations.networks=[{kind: random_stations, "
      "count: 6000, "
      "error_variance: 0.25, gross_errors: {share: 0.02, size: 7}}]' --set "
      "quality_control.outlier_threshold=2";
  const auto rejected = [&](const std::string& arguments) {
    here.run(arguments);
    const Values value = here.values("out/observations.nc", "value");
    const Values truth = here.values("out/observations.nc", "truth");
    const Values flags = here.values("out/observations.nc", "qc");
    std::array<Values, 2> by_kind;  // Sound, then gross.
    for (std::size_t k = 0; k < value.size(); ++k)
      by_kind[std::abs(value[k] - truth[k]) > 4 ? 1 : 0].push_back(flags[k] == 0 ? 0 : 1);
    CHECK(static_cast<double>(by_kind[1].size()) == near(120, 0.25));
    return std::array{mean_of(by_kind[0]), mean_of(by_kind[1])};
  };
  const auto gross_alone = rejected(base);
  const auto with_buddies =
      rejected(base + " --set 'quality_control.buddy_check.half_width=3000 km'");
  MESSAGE(gross_alone[0], " ", gross_alone[1], " ", with_buddies[0], " ", with_buddies[1]);
  CHECK(with_buddies[1] >= 0.9);
  CHECK(with_buddies[0] < gross_alone[0] / 4);
}

TEST_CASE("a PSAS run continues from its posterior") {
  const Workspace here;
  const std::string ring =
      source("experiments/lorenz96_eakf.yaml") +
      " --set 'filter={method: psas, background: {sd: 1, half_width: 0.02}}' --set cycles.count=";
  REQUIRE(here.volley("run " + ring + "3 --output first").status == 0);
  CHECK(here.run(
            ring +
            "2 --set 'ensemble={file: first/posterior.nc}' --set 'truth={file: first/truth.nc}'") ==
        here.run(ring + "5"));
}

TEST_CASE("with the circulant increment, the solver and the increment share one covariance") {
  const Workspace here;
  here.write(
      "e.yaml",
      "model: {name: persistence, longitudes: 16, latitudes: 8, levels: 1, variables: "
      "[ps]}\ncycles: {count: 1}\n"
      "ensemble: {draw: with_truth, correlation: {kind: gaspari_cohn, length: 5000 km}}\n"
      "observations: {networks: [{kind: random_stations, count: 400, error_variance: 0.01}]}\n");
  here.run("e.yaml --set filter.method=kalman");
  const Values optimal = here.values("out/posterior.nc", "ps_mean");
  here.run(
      "e.yaml --set 'filter={method: psas, increment: circulant, background: {sd: 1, half_width: "
      "5000 km}, solver: {tolerance: 1e-12, most_iterations: 999}}'",
      2);
  CHECK(largest_difference(here.values("out/posterior.nc", "ps_mean"), optimal) < 1e-9);
}
