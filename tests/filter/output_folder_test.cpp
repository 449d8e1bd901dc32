// Ranks: up to 2.
#include "filter/output/folder/output_folder.hpp"

#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string one_analysis() { return source("tests/data/dart/ring_global/experiment.yaml"); }

}  // namespace

TEST_CASE("each run without --output gets a new folder") {
  const Workspace here;
  for (int run = 0; run < 2; ++run) CHECK(here.volley("run " + one_analysis()).status == 0);
  CHECK(std::distance(std::filesystem::directory_iterator(here / "runs"), {}) == 2);
}

TEST_CASE("results are replaced only on request, and never by bad input") {
  const Workspace here;
  here.run(one_analysis());
  here.write("out/notes.txt", "mine");
  const std::string posterior = here.text("out/posterior.nc");
  const std::string again =
      "run " + one_analysis() + " --output out --set localization.half_width=";

  const Outcome unasked = here.volley(again + "0.1", 2);
  CHECK(unasked.status == 2);
  CHECK(unasked.err == Has{"--overwrite"});
  CHECK(here.volley(again + "-1 --overwrite").status == 2);
  CHECK(here.volley(again + "0.1 --overwrite --set ensemble.file=out/posterior.nc").err ==
        Has{"would replace the input"});
  CHECK((here.text("out/posterior.nc") == posterior));

  CHECK(here.volley(again + "0.1 --overwrite").status == 0);
  CHECK((here.text("out/posterior.nc") != posterior));
  CHECK(here.text("out/notes.txt") == "mine");
}

TEST_CASE("a user's own experiment.yaml is not replaced by the record of the run") {
  const Workspace here;
  here.write("experiment.yaml",
             "model: {name: lorenz63}\nensemble: {members: 2}\ncycles: {count: 1}\n");
  CHECK(here.volley("run experiment.yaml --output . --overwrite").err ==
        Has{"would replace the input"});
}

TEST_CASE("drafts that are never published leave nothing, and two runs cannot share a folder") {
  const Workspace here;
  const OutputFolder::Request request{here / "out", ""};
  {
    OutputFolder folder(request);
    here.write(folder.draft("summary.json"), "{}");
    CHECK(error_of([&] { OutputFolder{request}; }) == Has{"another run"});
  }
  CHECK_FALSE(here.has("out"));
}

TEST_CASE("neither a failed run nor another command destroys a complete run") {
  const Workspace here;
  const std::string osse = source("experiments/lorenz96_eakf.yaml") + " --set 'cycles={count: 9}'";
  const std::string digest = here.run(osse);
  const Outcome failed =
      here.volley("run " + osse + " --set ensemble.spread=1e9 --output out --overwrite");
  CHECK(failed.err == Has{"are in out/failed"});
  CHECK(here.has("out/failed/diagnostics.nc"));
  CHECK(here.volley("compare out/experiment.yaml --vary filter.batch=1,2 --output out").status ==
        0);
  CHECK(here.word("/digest") == digest);
  CHECK(here.has("out/posterior.nc"));
}
