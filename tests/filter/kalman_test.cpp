// Ranks: up to 5.
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string shipped(const std::string& name) { return source("experiments/" + name + ".yaml"); }

}  // namespace

TEST_CASE("a hill of variance survives a turn over the poles") {
  const Workspace here;
  here.run(shipped("kalman_variance_rotation"));
  const double initial = here.number("/statistics/initial_total_variance");
  CHECK(initial == near(0.5604, 0.005));
  CHECK(here.values("out/diagnostics.nc", "total_variance").back() == near(initial, 0.02));
}

TEST_CASE("perfect observations of all the flow leave no variance") {
  const Workspace here;
  for (const int length : {1000, 500, 5}) {
    here.run(fmt::format("{} --set 'ensemble.correlation.length={} km'",
                         shipped("kalman_observability"), length));
    const Values total = here.values("out/diagnostics.nc", "total_variance");
    CHECK(here.number("/statistics/initial_total_variance") == near(4 * std::numbers::pi));
    CHECK(total[34] > 1e-4);
    CHECK(total[35] < 1e-10);
    CHECK(here.values("out/diagnostics.nc", "tracer_analysis_rmse").back() < 1e-6);
  }
}

TEST_CASE("from the same members, the EAKF is the Kalman filter on linear transport") {
  const Workspace here;
  const std::string base =
      shipped("kalman_convergence") +
      " --set vary=null --set model_error=null --set cycles.count=20 --set ensemble.members=40";
  here.run(base + " --set 'filter={method: eakf, reference: kalman, start: members}'", 2);
  const Values distances = here.values("out/diagnostics.nc", "tracer_variance_distance");
  CHECK(largest_difference(distances, Values(20)) < 1e-9);
  const Values mean = here.values("out/posterior.nc", "tracer_mean");
  const Values deviation = here.values("out/posterior.nc", "tracer_sd");
  here.run(base + " --set 'filter={method: kalman, start: members}'");
  MESSAGE(largest_difference(here.values("out/posterior.nc", "tracer_mean"), mean), " ",
          largest_difference(here.values("out/posterior.nc", "tracer_sd"), deviation));
  CHECK(largest_difference(here.values("out/posterior.nc", "tracer_mean"), mean) < 1e-9);
  CHECK(largest_difference(here.values("out/posterior.nc", "tracer_sd"), deviation) < 1e-9);
}

TEST_CASE("the Kalman analysis has the mean and spread of DART's global posterior") {
  const Workspace here;
  const std::string folder = source("tests/data/dart/ring_global/");
  here.run(folder + "experiment.yaml --set filter.method=kalman", 3);
  const Values dart = here.values(folder + "expected.nc", "state");
  Values mean;
  Values deviation;
  for (std::size_t i = 0; i < 40; ++i) {
    Values members;
    for (std::size_t at = i; at < dart.size(); at += 40) members.push_back(dart[at]);
    mean.push_back(mean_of(members));
    deviation.push_back(std::sqrt(variance_of(members)));
  }
  MESSAGE(largest_difference(here.values("out/posterior.nc", "state_mean"), mean), " ",
          largest_difference(here.values("out/posterior.nc", "state_sd"), deviation));
  CHECK(largest_difference(here.values("out/posterior.nc", "state_mean"), mean) < 1e-10);
  CHECK(largest_difference(here.values("out/posterior.nc", "state_sd"), deviation) < 1e-10);
}

TEST_CASE(
    "the stochastic filter nears the Kalman filter as the root of its size, and localization helps "
    "when it is small") {
  const Workspace here;
  REQUIRE(here.volley("compare --output out " + shipped("kalman_convergence")).status == 0);
  const Values distance = here.column("out/comparison.csv", "tracer_mean_distance");
  CHECK(std::log(distance[3] / distance[1]) / std::log(16) == near(-0.5, 0.2));
  CHECK(distance[4] < 0.7 * distance[0]);
  CHECK(distance[7] > 0.8 * distance[6]);  // Its own error is a floor.
}

TEST_CASE("with a limb sounder the innovations are as large as the filter expects") {
  const Workspace here;
  here.run(shipped("transport_kalman"), 2);
  CHECK(here.number("/statistics/chi2_per_observation") == near(1, 0.1));
  CHECK(here.number("/scores/tracer/analysis_rmse") ==
        near(here.number("/scores/tracer/analysis_spread"), 0.25));
  CHECK(here.values("out/diagnostics.nc", "tracer_correlation_1").size() == 6 * 72 * 46);
  CHECK(here.volley("verify " + shipped("transport_kalman") + " --ranks 1,2,5 --set cycles.count=3")
            .status == 0);
}

TEST_CASE("a correlation map is that of the initial covariance, until something changes it") {
  const Workspace here;
  here.write(
      "e.yaml",
      "model: {name: persistence, longitudes: 12, latitudes: 6, levels: 2, variables: [a, b]}\n"
      "cycles: {count: 1}\nensemble: {spread: 3, correlation: {kind: soar, length: 1 "
      "rad}}\nfilter: {method: kalman}\n"
      "output: {correlations: [{variable: b, longitude: 31, latitude: 14, level: 2}]}\n");
  here.run("e.yaml", 2);
  const Values map = here.values("out/posterior.nc", "b_correlation_1");
  const double chord = 2 * std::sin(15 * radians_per_degree);
  CHECK(map[72 + 3 * 12 + 1] == near(1));
  CHECK(map[72 + 2 * 12 + 1] == near((1 + chord) * std::exp(-chord)));
  CHECK(map[3 * 12 + 1] == 0);
  CHECK(here.values("out/posterior.nc", "a_sd")[5] == near(3));
}

TEST_CASE("the extended Kalman filter follows Lorenz-96") {
  const Workspace here;
  here.run(shipped("lorenz96_eakf") +
           " --set filter.method=kalman --set inflation.prior.value=1.12 --set cycles.count=2000");
  CHECK(here.number("/scores/state/analysis_rmse") == near(0.22, 0.12));
}

TEST_CASE("what the Kalman filter cannot take is refused with the reason") {
  const Workspace here;
  const auto complaint = [&](const std::string& arguments) {
    const Outcome outcome = here.volley("run " + arguments);
    CHECK(outcome.status == 2);
    return outcome.err;
  };
  CHECK(complaint(shipped("transport_kalman") + " --set model.limiter=true") ==
        Has{"linear or has a tangent linear"});
  CHECK(complaint(shipped("transport_eakf") +
                  " --set 'filter={method: kalman, decomposition: operator}'") ==
        Has{"need the one by covariance"});
  CHECK(complaint(shipped("lorenz96_eakf") + " --set filter.reference=kalman") ==
        Has{"only for a linear model"});
  CHECK(complaint(shipped("kalman_observability") +
                  " --set filter.method=eakf --set ensemble.members=5") ==
        Has{"expected a positive number"});
  const std::string huge =
      complaint(shipped("lorenz96_eakf") + " --set filter.method=kalman --set model.size=1e6");
  CHECK(huge == Has{"needs 7.3 TiB"});
  CHECK(huge == Has{"nodes would do"});
}
