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
    const double spread = std::sqrt(variance_of(members));
    for (std::size_t i = element; i < prior.size(); i += size) {
      scaled[i] = (found[i] - expected[i]) / spread;
    }
  }
  return largest_difference(scaled, Values(scaled.size()));
}

void check_against_dart(const std::string& name) {
  CAPTURE(name);
  const Workspace here;
  const std::string folder = source("tests/data/dart/" + name);
  const std::string digest = here.run(folder + "/experiment.yaml");
  CHECK(here.run(folder + "/experiment.yaml", 3) == digest);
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
