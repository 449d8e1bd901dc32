// Ranks: up to 2.
#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("a report draws each kind of result into one page, and escapes the user's text") {
  const Workspace here;
  const std::string ring =
      source("experiments/lorenz96_localized.yaml") + " --set 'cycles={count: 20}' --output '<b>'";
  for (const std::string command :
       {"run --set output.fields=2h", "compare --vary filter.method=eakf,letkf",
        "bench --ranks 1,2", "sweep --vary ensemble.members=5,7 --vary seed=1,2 --repeats 1"}) {
    REQUIRE(here.volley(fmt::format("{} {}", command, ring)).status == 0);
  }
  const Outcome outcome = here.volley("report '<b>'");
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  for (const std::string name : {"history", "reliability", "field_state", "observations",
                                 "sweep_state_RMSE", "compare_time", "scaling"}) {
    CHECK(here.has("<b>/figures/" + name + ".png"));
  }
  const std::string page = here.text("<b>/report.html");
  CHECK(page.find("&lt;b&gt;") != std::string::npos);
  CHECK(page.find("<b>") == std::string::npos);
  CHECK(here.volley("report .").status == 2);
}

TEST_CASE("a report draws one analysis of an external ensemble") {
  const Workspace here;
  here.run(source("tests/data/dart/sphere_vertical/experiment.yaml"));
  CHECK(here.volley("report out").status == 0);
  CHECK(here.has("out/figures/field_u.png"));
}
