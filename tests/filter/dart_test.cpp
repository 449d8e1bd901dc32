// Ranks: up to 3.
#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// The largest difference from DART's posterior, in units of each element's prior spread.
double error_against_dart(const Workspace& here, const std::string& folder,
                          const std::string& name) {
  const NetcdfFile prior_file = NetcdfFile::open(folder + "/prior.nc");
  const Values expected = here.values(folder + "/expected.nc", name);
  const Values found = here.values("out/posterior.nc", name);
  if (!prior_file.has_variable(name)) return largest_difference(found, expected);
  REQUIRE(found.size() == expected.size());
  const Values prior = prior_file.read(name);
  const std::size_t size = prior.size() / prior_file.dimensions(name)[1].size;
  Values scaled(found.size());
  for (std::size_t element = 0; element < size; ++element) {
    Values members;
    for (std::size_t i = element; i < prior.size(); i += size) members.push_back(prior[i]);
    // A tracer has none where all members are on its bound.
    const double spread = std::max(std::sqrt(variance_of(members)), 1e-3);
    for (std::size_t i = element; i < prior.size(); i += size) {
      scaled[i] = (found[i] - expected[i]) / spread;
    }
  }
  return largest_difference(scaled, Values(scaled.size()));
}

void check_posterior(const Workspace& here, const std::string& folder) {
  const NetcdfFile expected = NetcdfFile::open(folder + "/expected.nc");
  for (const std::string& variable : expected.variables()) {
    if (variable == "qc") {
      CHECK(here.values("out/observations.nc", "qc") == expected.read("qc"));
    } else {
      CHECK(error_against_dart(here, folder, variable) <=
            *expected.number_attribute("", "tolerance"));
    }
  }
}

void check_against_dart(const std::string& name) {
  CAPTURE(name);
  const Workspace here;
  const std::string folder = source("tests/data/dart/" + name);
  REQUIRE(here.shell("cp '" + folder + "'/* .").status == 0);
  const std::string digest = here.run("experiment.yaml");
  CHECK(here.run("experiment.yaml", 3) == digest);
  check_posterior(here, folder);
  if (!here.has("input.nml")) return;
  REQUIRE(here.volley("from-dart input.nml >translated.yaml").status == 0);
  here.run("translated.yaml");
  check_posterior(here, folder);
}

}  // namespace

TEST_CASE("the posterior is DART's") {
  for (const char* name :
       {"ring_global", "ring_localized", "ring_fixed_inflation", "ring_rtps",
        "ring_quality_control", "ring_cycled", "ring_identity", "ring_adaptive_gaussian",
        "ring_adaptive_gamma", "ring_groups", "ring_rank_histogram", "sphere_horizontal",
        "sphere_vertical", "sphere_seam_and_poles"}) {
    check_against_dart(name);
  }
}

TEST_CASE("the further methods give DART's posterior, from an experiment file or its namelist") {
  for (const char* name :
       {"ring_bounded_ties", "ring_evolving_gaussian", "ring_gamma_filter_inflation",
        "ring_log_normal", "ring_prior_and_posterior", "ring_probit_cycled", "ring_probit_eakf",
        "ring_probit_inflation_ties", "ring_probit_round_off", "ring_probit_ties_both",
        "ring_sampling_error", "ring_uniform", "ring_uniform_posterior", "sphere_type_vertical",
        "tracer_two_filters"}) {
    check_against_dart(name);
  }
}
