// Ranks: up to 5.
#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

std::string real_case(const std::string& name) {
  return source("tests/data/real_models/" + name + "/experiment.yaml");
}

/// One variable of all the members, one after another.
Values members_of(const std::vector<std::filesystem::path>& files, const std::string& name) {
  Values all;
  for (const std::filesystem::path& file : files) {
    const Values one = NetcdfFile::open(file).read(name);
    all.insert(all.end(), one.begin(), one.end());
  }
  return all;
}

/// As a share of the tolerance, which is in prior spreads. DART's files are in single precision.
double state_error(const Values& prior, const Values& found, const Values& expected,
                   std::size_t members, double tolerance) {
  const std::size_t size = prior.size() / members;
  Values shares(prior.size());
  for (std::size_t element = 0; element < size; ++element) {
    Values own;
    for (std::size_t i = element; i < prior.size(); i += size) own.push_back(prior[i]);
    for (std::size_t i = element; i < prior.size(); i += size) {
      const double rounding = tolerance > 1e-6 ? 2.4e-7 * std::abs(expected[i]) : 0;
      if (std::isnan(prior[i]) && std::isnan(found[i])) continue;
      shares[i] =
          (found[i] - expected[i]) / (tolerance * std::sqrt(variance_of(own)) + rounding + 1e-300);
    }
  }
  return largest_difference(shares, Values(shares.size()));
}

void check_real_case(const std::string& name) {
  CAPTURE(name);
  const Workspace here;
  const std::string digest = here.run(real_case(name));
  CHECK(here.run(real_case(name), 3) == digest);
  const std::filesystem::path folder = std::filesystem::path(real_case(name)).parent_path();
  const NetcdfFile expected = NetcdfFile::open(folder / "expected.nc");
  const auto tolerance = [&](const std::string& variable) {
    return expected.number_attribute(variable, "tolerance")
        .value_or(expected.number_attribute("", "tolerance").value_or(0));
  };
  const Values flags = expected.read("qc");
  REQUIRE(here.values("out/observations.nc", "qc") == flags);
  const Values spread = expected.read("prior_spread");
  for (const char* moment : {"prior_mean", "prior_spread"}) {
    Values misses = here.values("out/observations.nc", moment);
    const Values wanted = expected.read(moment);
    for (std::size_t k = 0; k < flags.size(); ++k)
      misses[k] = flags[k] == 0 ? (misses[k] - wanted[k]) / spread[k] : 0;
    CHECK(largest_difference(misses, Values(misses.size())) <= tolerance(moment));
  }
  std::vector<std::filesystem::path> restarts(
      std::filesystem::directory_iterator(here / "out/restart"), {});
  std::ranges::sort(restarts);
  std::vector<std::filesystem::path> priors;
  for (const std::filesystem::path& file : restarts) priors.push_back(folder / file.filename());
  for (const std::string& variable : expected.variables()) {
    if (variable == "qc" || variable.starts_with("prior_")) continue;
    CAPTURE(variable);
    CHECK(state_error(members_of(priors, variable), members_of(restarts, variable),
                      expected.read(variable), priors.size(), tolerance(variable)) <= 1);
  }
}

}  // namespace

TEST_CASE("real models' files get DART's priors, flags and posterior") {
  for (const char* name : {"wrf_surface", "wrf_vertical_height", "cam_fv", "mom6_global",
                           "mpas_winds", "roms_currents"})
    check_real_case(name);
}

TEST_CASE("column operators and converted verticals keep their bits however the work is shared") {
  const Workspace here;
  const std::string wrf = real_case("wrf_surface") + " --set model.format=auto";
  const std::string digest = here.run(wrf);
  CHECK(here.run(wrf + " --set filter.batch=neighbours --simd scalar", 5) == digest);
  CHECK(here.run(wrf + " --set filter.partition=random --set filter.batch=1", 2) == digest);
  for (const std::string other :
       {"filter.method=letkf", "filter.implementation=sequential", "filter.subsets=3",
        "localization={half_width: 70 km, vertical: level, vertical_half_width: 2}",
        "localization={half_width: 70 km, vertical_half_width: 2}",
        "model.variables=[U, V, THM, T2]"}) {
    CAPTURE(other);
    const std::string changed = fmt::format("{} --set bounds=null --set '{}'", wrf, other);
    const std::string alone = here.run(changed);
    CHECK(alone != digest);
    CHECK(here.run(changed, 3) == alone);
  }
}

TEST_CASE("check says what it has recognised, and what a quantity lacks") {
  const Workspace here;
  const std::string roms = "check " + real_case("roms_currents") + " --set model.format=auto";
  const std::string said = here.volley(roms).out;
  CHECK(said == Has{"Format: roms"});
  CHECK(said == Has{"u: curvilinear, at lon_u and lat_u; its levels have depths"});
  CHECK(said == Has{"mask_rho, mask_u, mask_v"});
  CHECK(here.volley(roms + " --set model.format=wrf").err == Has{"has no 'west_east'"});
  CHECK(here.volley(roms + " --set localization.vertical=log_pressure --set "
                           "localization.vertical_half_width=1")
            .err == Has{"the pressures of 's_rho' are not known"});
  const std::string mpas = "check " + real_case("mpas_winds");
  CHECK(here.volley(mpas + " --set model.grid_file=null").err == Has{"model.grid_file"});
  CHECK(here.volley(mpas + " --set 'observations.types.RADIOSONDE_U_WIND_COMPONENT={quantity: "
                           "specific_humidity}'")
            .err == Has{"there is no 'qv'"});
  CHECK(here.volley("check " + real_case("mom6_global") + " --set model.grid_file=null").err ==
        Has{"may be only nominal"});
}

TEST_CASE("a posterior on a mesh has its positions and its increment, and a report draws it") {
  const Workspace here;
  here.run(real_case("roms_currents") + " --set inflation.prior.kind=adaptive_gamma");
  const Outcome outcome = here.volley("report out --level -0.25");
  REQUIRE_MESSAGE(outcome.status == 0, outcome.err);
  for (const std::string name : {"field_u", "profiles", "coverage", "observation_ranks"})
    CHECK(here.has("out/figures/" + name + ".png"));
  CHECK(here.text("out/report.html") == Has{"where s_rho is -0.25"});
  CHECK(here.volley("report out --level 7").err == Has{"no variable has a level at 7"});

  Values prior = here.values("out/posterior.nc", "zeta_mean");
  std::ranges::transform(prior, here.values("out/posterior.nc", "zeta_increment"), prior.begin(),
                         std::minus());
  here.run(real_case("roms_currents") + " --set filter.method=none");
  CHECK(largest_difference(prior, here.values("out/posterior.nc", "zeta_mean")) < 1e-12);
  here.write("again.yaml",
             "model: {name: external, variables: [u]}\nensemble: {file: out/posterior.nc}\n");
  CHECK(here.volley("check again.yaml").out == Has{"u: curvilinear, at lon_u and lat_u"});
}

TEST_CASE("the WRF benchmark's case is valid, and so is its plain twin") {
  const Workspace here;
  for (const std::string kind : {"", "--plain"}) {
    REQUIRE(here.shell(fmt::format("rm -rf case; {} {} case --area 0.003 --members 3 {}", python,
                                   source("experiments/benchmarks/wrf/make_case.py"), kind))
                .status == 0);
    here.run("case/experiment.yaml");
    CHECK(here.number("/observations/0") == 600);
  }
}
