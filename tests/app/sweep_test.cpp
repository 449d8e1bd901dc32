// Ranks: up to 3.
#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("a sweep gives the means of single runs, on any number of ranks, and marks failures") {
  const Workspace here;
  const std::string base =
      source("experiments/lorenz96_eakf.yaml") + " --set 'cycles={count: 300, burn_in: 100}'";
  const std::string sweep =
      "sweep " + base +
      " --vary ensemble.members=4,28 --vary ensemble.spread=1,1e6 --repeats 2 --output ";
  const Outcome outcome = here.volley(sweep + "one");
  CHECK(outcome.status == 0);
  CHECK(outcome.out == Has{"Best: ensemble.members=28 ensemble.spread=1\n"});
  CHECK(here.column("one/sweep.csv", "diverged") == Values{2, 0, 0, 0});
  CHECK(here.column("one/sweep.csv", "blew up") == Values{0, 2, 0, 2});
  CHECK(here.volley(sweep + "three", 3).status == 0);
  CHECK(here.text("three/sweep.csv") == here.text("one/sweep.csv"));

  Values single;
  for (const char* seed : {"1", "2"}) {
    here.run(base + " --set seed=" + seed);
    single.push_back(here.number("/scores/state/analysis_rmse"));
  }
  CHECK(here.column("one/sweep.csv", "state RMSE")[2] == near(mean_of(single), 1e-5));
  CHECK(here.column("one/sweep.csv", "state RMSE margin")[2] ==
        near(12.706 * std::abs(single[0] - single[1]) / 2, 1e-3));
}

TEST_CASE("with real observations, a sweep ranks by the innovations") {
  const Outcome outcome =
      Workspace().volley("sweep " + source("tests/data/dart/ring_cycled/experiment.yaml") +
                         " --vary filter.method=none,eakf --repeats 1");
  CHECK(outcome.out == Has{"RAW_STATE_VARIABLE innovation RMS"});
  CHECK(outcome.out == Has{"Best: filter.method=eakf"});
}

TEST_CASE("with the wrong forcing, adaptive inflation nears the best fixed one") {
  const Workspace here;
  REQUIRE(here.volley("sweep " + source("experiments/lorenz96_model_error.yaml") +
                          " --repeats 1 --output out",
                      2)
              .status == 0);
  Values scores = here.column("out/sweep.csv", "state RMSE");
  const auto best = std::min_element(scores.begin() + 2, scores.end());
  CHECK((best != scores.begin() + 2 && best != scores.end() - 1));
  CHECK(scores[0] < 1.15 * *best);
  CHECK(scores[1] < 1.15 * *best);
}

TEST_CASE("a sweep warns of different truths, and names no best among equals") {
  const Workspace here;
  const std::string sweep = "sweep " + source("experiments/lorenz96_localized.yaml") +
                            " --set 'cycles={count: 20}' --vary ";
  CHECK(here.volley(sweep + "model_error.spread=0.01,0.1", 2).err == Has{"different truths"});
  const Outcome equals = here.volley(sweep + "filter.batch=1,7", 2);
  CHECK(equals.err.empty());
  CHECK(equals.out == Has{"None is best"});
}
