// Ranks: up to 3.
#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string standard_test() { return source("experiments/lorenz96_eakf.yaml"); }

void check_refused(const Workspace& here, const std::string& arguments, int ranks,
                   const std::string& cause) {
  CAPTURE(arguments);
  const Outcome outcome = here.volley(arguments, ranks);
  CHECK(outcome.status == 2);
  CHECK(outcome.err == Has{cause});
  CHECK(std::count(outcome.err.begin(), outcome.err.end(), '\n') == 1);
  CHECK_FALSE(here.has("out"));
}

}  // namespace

TEST_CASE("bad input gets one line and status 2, on any number of ranks") {
  const Workspace here;
  const std::string run = "run --output out " + standard_test();
  for (const int ranks : {1, 3}) {
    check_refused(here, "rnu x", ranks, "did you mean 'run'?");
    check_refused(here, "run", ranks, "FILE is missing");
    check_refused(here, "run lost.yaml", ranks, "lost.yaml: No such file");
    check_refused(here, run + " --overwirte", ranks, "did you mean '--overwrite'?");
    check_refused(here, run + " --simd sse", ranks, "'sse' is not known");
    check_refused(here, run + " --set ensemble.members=1", ranks, "at least 2");
    check_refused(here, run + " --set model.size=2e6 --set ensemble.members=1e6", ranks,
                  "needs about");
  }
}

TEST_CASE("bad input that only the last rank meets ends all ranks") {
  const Workspace here;
  NetcdfFile file = NetcdfFile::create(here / "prior.nc", "");
  file.define_dimension("member", 3);
  file.define_dimension("location", 3);
  file.define("state", NetcdfFile::Type::real, {"member", "location"}, {});
  file.write("state", {{0, 0}, {3, 3}}, Values{1, 2, 3, 4, 5, 6, 7, missing, 9});
  file.close();
  here.write("e.yaml", "model: {name: lorenz63}\nensemble: {file: prior.nc}\ncycles: {count: 1}\n");
  check_refused(here, "run e.yaml --output out", 3, "missing at point 2 of member 3");
  check_refused(here, "check e.yaml", 1, "missing at point 2 of member 3");
}

TEST_CASE("check prints the sizes and the memory, and runs nothing") {
  const Workspace here;
  const Outcome outcome = here.volley("check " + standard_test());
  CHECK(outcome.status == 0);
  CHECK(outcome.out == Has{"40 variables, 28 members, 200000 observations, 5000 cycles"});
  CHECK(outcome.out == Has{"MiB on each rank"});
  CHECK_FALSE(here.has("runs"));
}

TEST_CASE("a run shows its progress, its scores and where its results are") {
  const Outcome outcome =
      Workspace().volley("run --output out --set cycles.count=600 " + standard_test());
  for (const char* part :
       {"cycle 600 of 600", "analysis RMSE", "24000 assimilated", "Results: out"}) {
    CHECK(outcome.out == Has{part});
  }
  CHECK(outcome.err.empty());
}

TEST_CASE("each command has help") {
  const Workspace here;
  CHECK(here.volley("--help").out == Has{"check"});
  CHECK(here.volley("run --help").out == Has{"--overwrite"});
}

TEST_CASE("the manual lists the keys that the program knows") {
  const Workspace here;
  CHECK_MESSAGE(here.text(source("docs/keys.md")).ends_with(here.volley("keys").out),
                "docs/keys.md is out of date; run ./dev keys");
}
