// Ranks: up to 7.
#include <fmt/format.h>

#include <xxhash.h>

#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// Large enough for the ranks to write their own parts of every file.
void write_large_experiment(const Workspace& here) {
  here.write("e.yaml", R"(
model: {name: persistence, longitudes: 120, latitudes: 60, levels: 4, variables: [ps, t, u]}
cycles: {count: 3}
ensemble: {members: 6}
model_error: {spread: 0.1}
observations:
  networks:
    - {kind: random_positions, variable: t, count: 34000, error_variance: 1, gross_errors: {share: 0.01, size: 5}}
localization: {half_width: 0.02 rad}
inflation: {prior: {kind: adaptive_gamma}}
quality_control: {outlier_threshold: 3, buddy_check: {half_width: 0.03 rad}}
output: {fields: 12h}
)");
}

void check_same_bits(const Workspace& here, const std::string& found, const std::string& expected) {
  for (const std::string& variable : NetcdfFile::open(here / expected).variables()) {
    CAPTURE(variable);
    CHECK(same_bits(here.values(found, variable), here.values(expected, variable)));
  }
}

void check_same_results(const Workspace& here) {
  for (const std::string name : {"posterior.nc", "truth.nc", "diagnostics.nc", "observations.nc"})
    check_same_bits(here, "out/" + name, "one/" + name);
}

}  // namespace

TEST_CASE("ranks write their own parts of the results, and get the files of one rank") {
  const Workspace here;
  write_large_experiment(here);
  REQUIRE(here.volley("run e.yaml --output one").status == 0);
  const Outcome traced = here.shell(
      launcher() +
      " -n 3 strace -ff -o calls -y -e trace=pwrite64 \"$VOLLEY\" run e.yaml --output out");
  REQUIRE_MESSAGE(traced.status == 0, traced.err);
  check_same_results(here);
  for (const std::string name : {"posterior", "diagnostics", "observations"})
    CHECK(here.shell("grep -l " + name + ".nc calls.* | wc -l").out == "3\n");
}

TEST_CASE("a large checkpoint moves between numbers of ranks") {
  const Workspace here;
  write_large_experiment(here);
  REQUIRE(here.volley("run e.yaml --output one").status == 0);
  const std::string resume =
      " e.yaml --output out --resume --set checkpoint.cycles=1 --set cycles.count=";
  REQUIRE(here.volley("run" + resume + "1", 3).status == 0);
  CHECK(here.volley("run" + resume + "2", 7).out == Has{"Resuming after cycle 1"});
  CHECK(here.volley("run" + resume + "3", 2).out == Has{"Resuming after cycle 2"});
  check_same_results(here);
}

TEST_CASE("ranks share the reading and the writing of a file for each member") {
  const Workspace here;
  write_large_experiment(here);
  const std::string noise =
      "e.yaml --set cycles.count=1 --set observations=null --set quality_control=null --set "
      "inflation=null --set filter.method=none --set seed=";
  for (int m = 0; m < 5; ++m) {
    here.run(noise + std::to_string(m));
    rename(here / "out/truth.nc", here / fmt::format("{}.nc", m));
  }
  here.write("x.yaml", R"(
model: {name: external, variables: [ps, t, u]}
ensemble: {files: [0.nc, 1.nc, 2.nc, 3.nc]}
truth: {file: 4.nc}
observations: {networks: [{kind: random_stations, variable: u, count: 900, error_variance: 1}]}
localization: {half_width: 0.05 rad}
inflation: {prior: {kind: adaptive_gamma}}
)");
  const std::string digest = here.run("x.yaml");
  rename(here / "out", here / "one");
  for (const int ranks : {3, 7}) {
    CHECK(here.run("x.yaml", ranks) == digest);
    for (int m = 0; m < 4; ++m)
      check_same_bits(here, fmt::format("out/restart/{}.nc", m),
                      fmt::format("one/restart/{}.nc", m));
  }
  const Values members = here.values("out/posterior.nc", "u");
  CHECK(same_bits(here.values("out/restart/3.nc", "u"), share(members.size(), 4, 3).of(members)));
}

TEST_CASE("the digest is the sum of the elements' hashes that the manual describes") {
  const Workspace here;
  const std::string digest =
      here.run(source("experiments/lorenz96_localized.yaml") + " --set cycles.count=2", 3);
  const Values members = here.values("out/posterior.nc", "state");
  std::uint64_t sum = 0;
  for (std::size_t element = 0; element < 40; ++element) {
    Values record{static_cast<double>(element)};
    for (std::size_t i = element; i < members.size(); i += 40) record.push_back(members[i]);
    sum += XXH3_64bits(record.data(), record.size() * sizeof(double));
  }
  CHECK(digest == fmt::format("{:016x}", sum));
}
