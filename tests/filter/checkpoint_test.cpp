// Ranks: up to 4.
#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>

#include "filter/output/folder/recognition.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// Every number of a run's files, and its summary up to its costs.
std::pair<Values, std::string> all_results(const Workspace& here, const std::string& folder) {
  Values all;
  for (const char* name : {"diagnostics.nc", "observations.nc", "posterior.nc"}) {
    const NetcdfFile file = NetcdfFile::open(here / folder / name);
    for (const std::string& variable : file.variables()) {
      const Values values = file.read(variable);
      all.insert(all.end(), values.begin(), values.end());
    }
  }
  const std::string summary = here.text(folder + "/summary.json");
  const std::size_t first = summary.find("\"cycles\"");
  return {all, summary.substr(first, summary.find("\"emulated_network\"") - first)};
}

void check_as_unbroken(const Workspace& here, const std::string& arguments) {
  here.run(arguments);
  const auto unbroken = all_results(here, "out");
  const auto resumed = all_results(here, "broken");
  CHECK(largest_difference(resumed.first, unbroken.first) == 0);
  CHECK(resumed.second == unbroken.second);
}

void check_extension(const std::string& arguments) {
  CAPTURE(arguments);
  const Workspace here;
  const std::string run =
      "run " + arguments + " --set checkpoint.cycles=2 --output broken --set cycles.count=";
  REQUIRE(here.volley(run + "3", 2).status == 0);
  const Outcome outcome = here.volley(run + "6 --resume", 3);
  CHECK(outcome.out == Has{"Resuming after cycle 3"});
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  check_as_unbroken(here, arguments + " --set cycles.count=6");
}

std::string long_ring() {
  return source("experiments/lorenz96_localized.yaml") +
         " --set cycles.count=3000 --set output.fields=500h";
}

}  // namespace

TEST_CASE("each kind of run goes on from its checkpoint, on other ranks, as if unbroken") {
  const std::string ring =
      source("experiments/lorenz96_eakf.yaml") + " --set cycles.burn_in=1 --set output.fields=2h";
  check_extension(ring +
                  " --set 'inflation.prior={kind: adaptive_gamma}' --set filter.incremental=true "
                  "--set 'bounds.state=[0, 9]'");
  check_extension(ring +
                  " --set 'inflation={prior: {kind: adaptive_gamma, sd_lower_bound: 0.05}, "
                  "posterior: {kind: adaptive_gaussian, sd_lower_bound: 0.05, uniform: true}}'");
  check_extension(ring + " --set filter.method=kalman");
  check_extension(
      ring +
      " --set 'filter={method: psas, incremental: true, background: {sd: 1, half_width: 0.02}}'");
  check_extension(source("tests/data/dart/ring_cycled/experiment.yaml"));
}

TEST_CASE("checkpoints write bytes in proportion to the cycles") {
  const Workspace here;
  const auto bytes_for = [&](int cycles) {
    // A process's count of the bytes written takes in those of the children that it has waited for.
    const Outcome outcome = here.shell(fmt::format(
        R"(sh -c '"$0" run {} --set cycles.count={} --set checkpoint.cycles=50 --set output.checksums=true --output o --overwrite >/dev/null && grep wchar /proc/$$/io | cut -d" " -f2; true' "$VOLLEY")",
        long_ring(), cycles));
    return parse_number(trim(outcome.out)).value_or(missing);
  };
  CHECK(bytes_for(3000) < 5.5 * bytes_for(600));
}

TEST_CASE("results are on the disk before the checkpoint that they replace is removed") {
  const Workspace here;
  const std::string run =
      " run " + long_ring() +
      " --set output=null --output out --set cycles.burn_in=0 --set cycles.count=";
  REQUIRE(here.volley(run + "2 --set checkpoint.cycles=2").status == 0);
  REQUIRE(here.shell("ASAN_OPTIONS=detect_leaks=0 strace -y -o trace -e "
                     "trace=fsync,rename,renameat,renameat2 \"$VOLLEY\"" +
                     run + "3 --resume")
              .status == 0);
  const std::string calls = here.text("trace");
  REQUIRE(calls == Has{"checkpoint-2"});
  for (const char* name : {"posterior.nc", "diagnostics.nc", "summary.json"})
    CHECK(calls.find(name + std::string(".partial>)")) < calls.find("checkpoint-2"));
}

TEST_CASE("a journal that is cut short is refused, and one that runs on is cut back") {
  const Workspace here;
  const std::string ring = long_ring() + " --set cycles.burn_in=0 --set cycles.count=";
  const std::string rest = " --set checkpoint.cycles=100 --output broken --resume";
  REQUIRE(here.volley("run " + ring + "600" + rest).status == 0);
  REQUIRE(here.shell("cp -r broken cut; truncate -s -8 cut/checkpoint-600/observations.nc.journal; "
                     "for f in broken/checkpoint-600/*.journal; do echo junk >>$f; done")
              .status == 0);
  CHECK(here.volley("run " + ring + "700 --output cut --resume").err ==
        Has{"observations.nc.journal: it is missing, truncated or damaged"});
  for (const int count : {700, 800})
    REQUIRE(here.volley(fmt::format("run {}{}{}", ring, count, rest)).status == 0);
  check_as_unbroken(here, ring + "800");
}

TEST_CASE("a run that is stopped or killed at any moment resumes") {
  for (const char* signal : {"TERM", "KILL"}) {
    const Workspace here;
    const std::string ring = long_ring() + " --set cycles.count=";
    const std::string run = "run --output broken --set checkpoint.cycles=100 " + ring;
    // The signal comes as soon as there is a checkpoint, in a run that has no end.
    const Outcome stopped = here.volley(run +
                                        "1000000000 & until ls broken/checkpoint-* >/dev/null 2>&1 "
                                        "|| ! kill -0 $!; do sleep 0.01; done; kill -" +
                                        signal + " $!; wait $!");
    CHECK(stopped.status != 0);
    CHECK_FALSE(here.has("broken/summary.json"));
    const std::vector<StoredCheckpoint> saved = checkpoints_in(here / "broken");
    REQUIRE_FALSE(saved.empty());
    const std::string longer = std::to_string(saved.back().cycles + 1000);
    CHECK(here.volley(run + longer + " --resume", 2).out == Has{"Resuming after cycle"});
    check_as_unbroken(here, ring + longer);
  }
}

TEST_CASE("a checkpoint is kept from another experiment, and from a run that does not resume") {
  const Workspace here;
  const std::string run =
      "run " + long_ring() +
      " --set 'cycles={count: 4}' --set output=null --set checkpoint.cycles=2 --output out";
  REQUIRE(here.volley(run).status == 0);
  const Outcome changed = here.volley(run + " --resume --set ensemble.members=8", 2);
  CHECK(changed.status == 2);
  CHECK(changed.err == Has{"'ensemble.members: 7' is now 'ensemble.members: 8'"});
  CHECK(here.volley(run + " --resume --set cycles.count=3").err == Has{"beyond the end"});
  std::filesystem::remove(here / "out/summary.json");
  CHECK(here.volley(run).status == 2);
  CHECK(here.has("out/checkpoint-4/state.nc"));
}

TEST_CASE("a finished run with no checkpoint is repeated, unless that would lose it") {
  const Workspace here;
  const std::string run =
      "run " + long_ring() +
      " --set output=null --output out --resume --set cycles.burn_in=0 --set cycles.count=";
  REQUIRE(here.volley(run + "4").status == 0);
  CHECK(here.volley(run + "3").err == Has{"holds a longer run"});
  CHECK(here.volley(run + "4 --set seed=9").err == Has{"'seed: 1' is now 'seed: 9'"});
  CHECK(here.volley(run + "5").out == Has{"starts afresh"});
  CHECK(here.number("/cycles") == 5);
}

TEST_CASE("output ranks write the same files, through a checkpoint too") {
  const Workspace here;
  const std::string ring = source("experiments/lorenz96_localized.yaml") +
                           " --set cycles.burn_in=0 --set output.fields=3h --set cycles.count=";
  const std::string rest = " --set checkpoint.cycles=250 --output broken --output-ranks ";
  REQUIRE(here.volley("run " + ring + "300" + rest + "1", 2).status == 0);
  REQUIRE(here.volley("run " + ring + "700 --resume" + rest + "2", 4).status == 0);
  check_as_unbroken(here, ring + "700");

  CHECK(here.volley("run " + ring + "5" + rest + "1").err == Has{"leaves no rank to compute"});
  const Outcome refused = here.volley("run " + ring + "0" + rest + "2", 3);
  CHECK(refused.status == 2);
  CHECK(std::ranges::count(refused.err, '\n') == 1);
}

TEST_CASE("a file that cannot grow is a clear error, and leaves the last checkpoint good") {
  const Workspace here;
  const std::string ring = long_ring() + " --set output.fields=1h --set cycles.count=4000";
  const std::string run = "run " + ring + " --set checkpoint.cycles=1000 --output broken";
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit tight{10'000'000, usual.rlim_max};
  REQUIRE(setrlimit(RLIMIT_FSIZE, &tight) == 0);
  const Outcome alone = here.volley(run);
  const Outcome helped = here.volley(run + " --resume --output-ranks 2", 3);
  setrlimit(RLIMIT_FSIZE, &usual);
  for (const Outcome& outcome : {alone, helped}) {
    CHECK(outcome.status == 1);
    CHECK(outcome.err == Has{"File too large"});
  }
  CHECK(here.volley(run + " --resume").out == Has{"Resuming after cycle"});
  check_as_unbroken(here, ring);
}
