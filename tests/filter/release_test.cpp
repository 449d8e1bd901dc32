// Ranks: up to 2.
#include <fmt/format.h>

#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// Copies a case here. Its records name the files of the folder that it was run in.
void unpack(const Workspace& here, const std::string& name) {
  copy(std::filesystem::path(source("tests/data/version_" + name)), here / "",
       std::filesystem::copy_options::recursive);
  const std::string folder = canonical(here / "").string();
  REQUIRE(here.shell(fmt::format("sed -i 's|/study/{}|{}|' stopped/checkpoint-*/experiment.txt "
                                 "unbroken/experiment.yaml",
                                 name.substr(name.find('/') + 1), folder))
              .status == 0);
}

void check_same_files(const Workspace& here, const std::string& found,
                      const std::string& expected) {
  for (const char* name : {"/posterior.nc", "/diagnostics.nc", "/observations.nc"}) {
    for (const std::string& variable : NetcdfFile::open(here / (expected + name)).variables()) {
      CAPTURE(variable);
      CHECK(largest_difference(here.values(found + name, variable),
                               here.values(expected + name, variable)) < 1e-10);
    }
  }
}

/// That release's analysis with adaptive inflation has other last bits than this one's, so the sums
/// are the same up to the first analysis after the checkpoint, and the rows are the same
/// throughout.
void check_same_checksums(const Workspace& here) {
  const std::string found = here.text("stopped/checksums.csv");
  const std::string expected = here.text("unbroken/checksums.csv");
  const std::size_t first_analysis = expected.find("\n5,analysis,");
  REQUIRE(first_analysis != std::string::npos);
  CHECK(found.substr(0, first_analysis) == expected.substr(0, first_analysis));
  const auto rows = [&](const std::string& folder) {
    return here.shell("cut -d, -f1-3 " + folder + "/checksums.csv").out;
  };
  CHECK(rows("stopped") == rows("unbroken"));
}

}  // namespace

TEST_CASE("a checkpoint of each release resumes, to what that release would have reached") {
  for (const std::string name : {"1/ensemble", "1/kalman", "1/psas", "1/from_files", "2/ensemble",
                                 "2/kalman", "2/psas", "2/from_files", "2/parameters"}) {
    CAPTURE(name);
    const Workspace here;
    unpack(here, name);
    // The second step goes on from a checkpoint that has inherited from the old one.
    const Outcome first =
        here.volley("run e.yaml --output stopped --resume --set cycles.count=6", 2);
    CHECK_MESSAGE(first.out == Has{"Resuming after cycle 4"}, first.err);
    CHECK(here.volley("run e.yaml --output stopped --resume").out == Has{"Resuming after cycle 6"});
    check_same_files(here, "stopped", "unbroken");
    if (name == "2/ensemble") check_same_checksums(here);  // The first release had other sums.
  }
}

TEST_CASE("a key that was added since makes another experiment only if it is set") {
  const Workspace here;
  unpack(here, "1/from_files");
  const std::string resume = "run e.yaml --output stopped --resume --set observations.date_order=";
  CHECK(here.volley(resume + "day_first").err ==
        Has{"'observations.date_order: day_first' is new"});
  CHECK(here.volley(resume + "auto").status == 0);
}

TEST_CASE("the results of each release serve as input, run again, are drawn, and are replaced") {
  for (const std::string name : {"1/ensemble", "1/kalman", "1/psas", "2/ensemble", "2/psas"}) {
    CAPTURE(name);
    const Workspace here;
    unpack(here, name);
    here.run("unbroken/experiment.yaml");
    check_same_files(here, "out", "unbroken");
    CHECK(here.volley("obs info unbroken/observations.nc").out == Has{"64 observations"});
    if (name != "1/kalman")
      here.run(
          "e.yaml --set 'ensemble={file: unbroken/posterior.nc}' --set 'truth={file: "
          "unbroken/truth.nc}'");
    if (name.ends_with("ensemble")) CHECK(here.volley("report unbroken").status == 0);
    CHECK(here.volley("run e.yaml --output unbroken").err == Has{"already holds"});
    CHECK(here.volley("run e.yaml --output unbroken --resume").status == 0);
    CHECK(here.volley("run e.yaml --output stopped --overwrite").status == 0);
    CHECK_FALSE(here.has("stopped/checkpoint-4"));
  }
}
