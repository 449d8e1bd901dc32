// Ranks: up to 4.
#include "app/studies/bench/scaling_model.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("bench tabulates strong and weak scaling, and labels its predictions") {
  const Workspace here;
  const Outcome outcome = here.volley(
      "bench " + source("experiments/benchmarks/latency_crossover.yaml") +
      " --set vary=null --set observations.networks.0.count=2000 --ranks 1,4 --output out");
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  const auto column = [&](const char* name) { return here.column("out/benchmark.csv", name); };
  CHECK(column("ranks") == Values{1, 4, 1, 4});
  CHECK(column("variables") == Values{26624, 26624, 26624, 4 * 26624});
  CHECK(column("norm. T")[1] == near(4 * column("T")[1] / column("T")[0], 0.03));
  CHECK(column("norm. T")[3] == near(column("T")[3] / column("T")[0], 0.03));
  CHECK(outcome.out == Has{"106496 variables, 32 members, 8000 observations"});
  const std::string label = "peak of one core is ";
  const double peak = std::stod(outcome.out.substr(outcome.out.find(label) + label.size()));
  CHECK(column("% of peak")[1] == near(100 * column("Gflop/s")[1] / 4 / peak, 0.07));
  CHECK(outcome.out == Has{"PREDICTED"});
  CHECK(here.column("out/prediction.csv", "ranks").back() == 16384);
  CHECK(here.column("out/prediction.csv", "measured T")[1] == column("T")[1]);
}

TEST_CASE("bench sizes a larger problem than it runs") {
  const Workspace here;
  const Outcome outcome =
      here.volley("bench " + source("experiments/benchmarks/latency_crossover.yaml") +
                  " --set vary=null --set observations.networks.0.count=2000 --ranks 1 --grow 100 "
                  "--output out");
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  CHECK(outcome.out == Has{"for 2662400 variables"});
  CHECK(std::isnan(here.column("out/prediction.csv", "measured T")[0]));
}

TEST_CASE("the scaling model gives Amdahl's law, and the batch that balances its costs") {
  Cost cost{.analysis = {.priors = 40, .batch = 2}};
  cost.seconds[static_cast<std::size_t>(Phase::analysis)] = 100;
  const ScalingModel::Problem problem{1e6, 65536, 32, 1};
  const ScalingModel free(problem, {.between = Link{0, 1e300}}, {1, 1024, 1}, {cost});
  CHECK(free.seconds({49, 1024, 1}) == near(2 + 98.0 / 49, 1e-3));
  CHECK(free.seconds({1, 1024, 4}) == near(70));
  CHECK(free.enlarged(10, problem.reaching).seconds({49, 1024, 1}) == near(40, 0.01));

  // On two ranks, B / 1024 + 65536 latency / B is least at B = sqrt(2^26 latency).
  const ScalingModel slow(problem, {.between = Link{1.0 / 1024, 1e300}}, {1, 1024, 1}, {cost});
  CHECK(slow.best(2).batch == 256);
}

TEST_CASE("in the scaling model, latency holds up a relay by its chain, and hardly a region") {
  using Design = ScalingModel::Design;
  Cost cost{.analysis = {.priors = 4}};
  cost.seconds[static_cast<std::size_t>(Phase::analysis)] = 10;
  const ScalingModel::Problem problem{
      1e6, 1e6,   32,
      1,   false, [](std::size_t regions) { return 1 / static_cast<double>(regions) + 0.01; }};
  const auto seconds = [&](Design design, double latency) {
    return ScalingModel(problem, {.between = Link{latency, 1e300}}, {1, 1024, 1, design}, {cost})
        .seconds({10000, 1024, 1, design});
  };
  // 10,000 observations are within reach, and nearly every step of the chain crosses to another
  // rank.
  CHECK(seconds(Design::relay, 1) == near(16000, 0.2));
  CHECK(seconds(Design::high_latency, 1) < 3000);
  CHECK(seconds(Design::letkf, 0) < 0.02);
}

TEST_CASE("the first steps of a collective stay within a node, whose ranks share its bandwidth") {
  const Links links{Link{1, 1000}, Link{100, 80}, 8};
  CHECK(links.collective_seconds(8) == 3);
  CHECK(links.collective_seconds(32) == 203);
  CHECK(links.to_all(8).bandwidth == near(1000));
  CHECK(links.to_all(1U << 20U).bandwidth == near(10, 1e-4));
  CHECK(links.to_neighbours(64).latency < links.to_all(64).latency);
}
