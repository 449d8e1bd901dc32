// Ranks: up to 2.
#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("the inflation's fields come back from a posterior, or from files of DART's own") {
  const Workspace here;
  const std::string folder = source("tests/data/dart/ring_prior_and_posterior");
  here.run(folder + "/experiment.yaml");
  REQUIRE(here.shell("mv out first").status == 0);
  // With no weight in the observation, and no damping, the fields hardly change.
  here.write("one.csv",
             "type,time,location,value,error_variance\nRAW_STATE_VARIABLE,0s,0.5,1,1e12\n");
  const std::string kind = "{kind: adaptive_gaussian, sd_lower_bound: 0, bounds: [0.5, 5]}";
  here.write("e.yaml",
             "model: {name: lorenz96}\nensemble: {file: first/posterior.nc}\ncycles: {start: 0s}\n"
             "observations: {file: one.csv}\ninflation: {prior: " +
                 kind + ", posterior: " + kind + "}\n");
  here.run("e.yaml", 2);
  for (const char* field :
       {"state_priorinf_mean", "state_priorinf_sd", "state_postinf_mean", "state_postinf_sd"})
    CHECK(largest_difference(here.values("out/posterior.nc", field),
                             here.values("first/posterior.nc", field)) < 1e-6);

  here.run("e.yaml --set inflation.prior.sd_lower_bound=0.9");
  CHECK(here.values("out/posterior.nc", "state_priorinf_sd") == Values(40, 0.9));
  // Members are never taken for factors.
  CHECK(here.volley("check " + folder + "/experiment.yaml --set inflation.prior.file=" + folder +
                    "/prior.nc")
            .err == Has{"a field of inflation"});

  here.netcdf("factors.nc",
              "dimensions: location = 40; variables: double state(location); data: state = " +
                  join(Names(40, "1.75")) + ";");
  here.run("e.yaml --set inflation.prior.file=factors.nc --set inflation.prior.sd_file=none");
  CHECK(largest_difference(here.values("out/posterior.nc", "state_priorinf_mean"),
                           Values(40, 1.75)) < 1e-6);
  CHECK(largest_difference(here.values("out/posterior.nc", "state_priorinf_sd"), Values(40, 0.3)) <
        1e-6);
}
