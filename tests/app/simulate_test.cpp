#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string small_globe() {
  return source("experiments/benchmarks/scaling.yaml") +
         " --set model.longitudes=48 --set model.latitudes=24 --set model.levels=2 --set "
         "ensemble.members=8"
         " --set observations.networks.0.count=1500";
}

}  // namespace

TEST_CASE("simulated ranks give the digest of a real run, and say that they are simulated") {
  const Workspace here;
  for (const std::string method : {"eakf", "letkf"}) {
    const std::string arguments = small_globe() + " --set filter.method=" + method;
    const std::string digest = here.run(arguments);
    CHECK(here.text("out/summary.json") == Has{"\"simulated\": false"});
    const Outcome outcome =
        here.volley("simulate 24 " + arguments + " --output out --overwrite --ranks-per-host 5");
    REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
    CHECK(outcome.out == Has{"Seconds (simulated)"});
    CHECK(here.word("/digest") == digest);
    CHECK(here.number("/ranks") == 24);
    CHECK(here.text("out/summary.json") == Has{"\"simulated\": true"});
  }
}

TEST_CASE("a checkpoint moves between real ranks and simulated ones") {
  const Workspace here;
  const std::string cycled =
      small_globe() + " --set model.longitudes=240 --set model.latitudes=60 --set cycles.count=";
  const std::string resume = " --output broken --resume --set checkpoint.cycles=1 " + cycled;
  REQUIRE(here.volley("run" + resume + "1").status == 0);
  CHECK(here.volley("simulate 7" + resume + "2").out == Has{"Resuming after cycle 1"});
  CHECK(here.volley("run" + resume + "3").out == Has{"Digest: " + here.run(cycled + "3")});
}

TEST_CASE("the simulated network has the latency and the bandwidth that were asked for") {
  const Workspace here;
  const auto measured = [&](const std::string& options, const std::string& label) {
    const std::string said = here.volley("simulate 2 network " + options).out;
    return std::stod(said.substr(said.find(label) + label.size()));
  };
  // They are so slow that this machine's own speed does not show.
  CHECK(measured("--latency 1s", "Latency:") == near(1e6, 0.01));
  CHECK(measured("--bandwidth 8Mb/s", "Bandwidth:") == near(1, 0.01));
  CHECK(measured("--latency 1s --ranks-per-host 2", "Latency:") < 1e5);
}

TEST_CASE("verify, compare and bench run on simulated hosts") {
  const Workspace here;
  const Outcome verified =
      here.volley("simulate 1,9 verify " + small_globe() + " --batch 50,neighbours");
  CHECK_MESSAGE(verified.out == Has{"All 4 runs have the same bits"}, verified.err);
  CHECK(verified.out == Has{"simulated"});

  const Outcome compared = here.volley("simulate 9 compare " + small_globe() +
                                       " --latency 10s --set filter.batch=20 --output c --vary "
                                       "filter.implementation=low_latency,high_latency");
  CHECK_MESSAGE(compared.out == Has{"All times are simulated"}, compared.err);
  CHECK(here.column("c/comparison.csv", "analysis")[0] >
        3 * here.column("c/comparison.csv", "analysis")[1]);

  const Outcome benched =
      here.volley("simulate 1,4 bench " + small_globe() + " --strong-only --output b");
  REQUIRE_MESSAGE(benched.status == 0, benched.err);
  CHECK(here.text("b/benchmark.csv") == Has{"simulated"});
}

TEST_CASE("bad input on simulated hosts is one line") {
  const Workspace here;
  for (const auto& [arguments, cause] : std::vector<std::pair<std::string, std::string>>{
           {"5 nothing.yaml", "nothing.yaml"},
           {"0 e.yaml", "number of ranks"},
           {"4", "a command or a file is missing"},
           {"4 e.yaml --latency 3", "--latency"},
           {"4 e.yaml --bandwidth fast", "--bandwidth"},
           {"4 e.yaml --latenzy 1us", "no option"}}) {
    const Outcome outcome = here.volley("simulate " + arguments);
    CHECK(outcome.status == 2);
    CHECK(outcome.err == Has{cause});
    CHECK(std::ranges::count(outcome.err, '\n') == 1);
  }
}

TEST_CASE("benchmarks of three machines end in one table, which tells a node's links from others") {
  const Workspace here;
  const std::string bench = "bench " + small_globe() + " --strong-only --output ";
  REQUIRE(here.volley(bench + "real --ranks 1").status == 0);
  REQUIRE(here.volley("simulate 1,4 " + bench + "slow --latency 1s --ranks-per-host 4").status ==
          0);
  REQUIRE(here.volley("simulate 2 " + bench + "fast --latency 2us").status == 0);
  REQUIRE(here.volley("simulate 1 " + bench + "fast --latency 2us --resume").status == 0);
  const Outcome outcome = here.volley("collect real slow fast --output all");
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  CHECK(here.column("all/benchmark.csv", "ranks") == Values{1, 4, 1, 2, 1});
  CHECK(outcome.out == Has{"simulated: 1e+06 us, 3000 MB/s, 4 ranks on a host"});
  CHECK(outcome.out == Has{"simulated: 2 us, 3000 MB/s, 1 rank on a host"});
  // Four ranks stay on their host, and sixteen wait a second for each of many messages.
  const Values predicted = here.column("slow/prediction.csv", "predicted T");
  CHECK(predicted[1] < 2);
  CHECK(predicted[2] > 20);
}
