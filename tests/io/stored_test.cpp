#include "core/grids/lonlat_grid.hpp"
#include "core/grids/ring_grid.hpp"
#include "io/netcdf/netcdf_file.hpp"
#include "io/netcdf/state_file.hpp"
#include "obs_operators/operator.hpp"
#include "observations/formats/observation_files.hpp"
#include "tests/support/small_grid.hpp"

using namespace volley;

namespace {

/// Three levels, on which the mean of t is 10, 20 and 30.
SmallGrid with_levels(const std::string& attributes, const std::string& levels,
                      const std::string& observations) {
  Names values;
  for (int member = -1; member <= 1; ++member) {
    for (int point = 0; point < 12; ++point)
      values.push_back(std::to_string(10 * (point / 4 + 1) + member));
  }
  return {"lev = 3;", "double t(member, lev, lat, lon), lev(lev);" + attributes,
          "lev = " + levels + "; t = " + join(values) + ";", observations};
}

Values priors(const Workspace& here, const std::string& arguments = "") {
  here.run("e.yaml " + arguments);
  return here.values("out/observations.nc", "prior_mean");
}

bool is_on(const Grid& grid, double longitude, double latitude) {
  std::vector<Term> terms;
  grid.interpolate({longitude * radians_per_degree, latitude * radians_per_degree}, terms);
  return !terms.empty();
}

}  // namespace

TEST_CASE("levels are pressures or heights in any unit of those, and otherwise model levels") {
  const Workspace here;
  with_levels(R"(lev:units = "dbar";)", "1, 5, 9", "T,0,0,0,700,pressure_hPa,0,1\n").write(here);
  CHECK(priors(here) == Values{25});
  with_levels(R"(lev:units = "ft";)", "0, 1000, 2000", "T,0,0,0,152.4,height_m,0,1\n").write(here);
  CHECK(priors(here)[0] == near(15));
  with_levels(R"(lev:units = "K";)", "300, 320, 340", "T,0,0,0,330,level,0,1\n").write(here);
  CHECK(priors(here) == Values{25});
  with_levels(R"(lev:units = "hPa"; lev:long_name = "level";)", "1, 2, 3", "T,0,0,0,2,level,0,1\n")
      .write(here);
  CHECK(priors(here) == Values{20});
}

TEST_CASE(
    "nominal pressures and depths are not taken for true ones, nor are they in the posterior") {
  const Workspace here;
  for (const std::string sign : {R"(lev:formula_terms = "a: hyam b: hybm";)",
                                 R"(lev:standard_name = "atmosphere_sigma_coordinate";)",
                                 R"(lev:long_name = "hybrid level";)"}) {
    with_levels(R"(lev:units = "hPa";)" + sign, "300, 500, 900", "T,0,0,0,500,pressure_hPa,0,1\n")
        .write(here);
    CHECK(here.volley("run e.yaml --output first --overwrite").err == Has{"only nominal"});
    CHECK(here.values("first/observations.nc", "qc") == Values{4});
    CHECK(std::isnan(priors(here, "--set ensemble.file=first/posterior.nc")[0]));
  }
}

TEST_CASE("a level is a count in an obs_seq, and a value of the coordinate in a table") {
  const Workspace here;
  with_levels("", "3, 2.5, 1", "T,0,0,0,1,level,0,1\nT,0,0,0,2.5,level,0,1\n").write(here);
  CHECK(here.volley("check e.yaml").err == Has{"not the counts from 1"});
  CHECK(priors(here, "--set output.obs_seq=true") == Values{30, 20});
  CHECK(read_observation_file(here / "out/obs_seq.out").observations.at(0).location.z == 3);
  CHECK(priors(here, "--set observations.levels=counts") == Values{10, 25});
  CHECK(here.volley("obs convert o.csv o.out").err == Has{"counts from 1 in an obs_seq"});
  CHECK(priors(here, "--set observations.file=o.out --set output.obs_seq=true") == Values{10, 25});
  CHECK(read_observation_file(here / "out/obs_seq.final").observations.at(1).location.z == 2.5);
  with_levels(R"(lev:units = "hPa";)", "300, 500, 900", "").write(here);
  CHECK(priors(here, "--set observations.file=o.out") == Values{10, 25});
}

TEST_CASE(
    "nominal axes are refused if the true positions differ, and doubted if those are absent") {
  const Workspace here;
  const auto outcome = [&](const std::string& variables, const std::string& data) {
    SmallGrid grid;
    grid.variables += variables;
    grid.data += data;
    grid.write(here);
    return here.volley("check e.yaml").err;
  };
  const std::string field = R"(float x(lat, lon); x:units = "degrees_east";)";
  CHECK(outcome(field, "x = 0, 10, 1, 11;") == Has{"curvilinear"});
  CHECK(outcome(field, "x = 360, 10, 0, _;").empty());
  CHECK(outcome(R"(float XLONG(lat, lon); XLONG:units = "degree"; t:coordinates = "XLONG";)",
                "XLONG = 0, 10, 1, 11;") == Has{"its grid is curvilinear"});
  CHECK(outcome(R"(t:coordinates = "geolon geolat";)", "") == Has{"such as 'geolon'"});
  CHECK(
      outcome(R"(t:grid_mapping = "m"; int m; m:grid_mapping_name = "rotated_latitude_longitude";)",
              "") == Has{"rotated-pole"});
}

TEST_CASE(
    "a grid reaches a pole only from within one and a half rows, and spans no gap between two "
    "bands") {
  CHECK(is_on(*global_grid(8, evenly_spaced(19, -81, 9)), 5, 89));
  CHECK_FALSE(is_on(*global_grid(8, evenly_spaced(27, 50, 1)), 5, 77));
  CHECK_FALSE(is_on(*global_grid(8, {-80, -79, -78, -40, 0, 40, 70}), 5, -85));
  const auto bands = global_grid(8, {-62, -61, -60, 60, 61, 62});
  CHECK_FALSE(is_on(*bands, 5, 0));
  CHECK(is_on(*bands, 5, 59.999999));
}

TEST_CASE(
    "a wet point beside land is observed, whichever position was rounded to single precision") {
  const auto terms_at = [](double node, double observed) {
    const Variable variable{
        "t",
        std::make_shared<LonLatGrid>(
            std::vector<Axis>{{"y", {0}, {}}, {"x", {node - 0.1, node, node + 0.1}, {}}},
            std::vector{LonLatGrid::Role::latitude, LonLatGrid::Role::longitude}),
        {},
        {true, false, true}};
    std::vector<Term> terms;
    interpolation(variable)->locate(0, {observed * radians_per_degree}, terms);
    return terms.size();
  };
  CHECK(terms_at(310.2F, 310.2) == 1);
  CHECK(terms_at(310.2F, -49.8) == 1);
  CHECK(terms_at(310.2, 310.2F) == 1);
  CHECK(terms_at(310.2, 310.201) == 2);
}

TEST_CASE("DART's mark is a missing value, and its copies of the mean and spread are no members") {
  const Workspace here;
  SmallGrid{
      "copy = 5, name = 20;", "double t(copy, lat, lon); char CopyMetaData(copy, name);",
      R"(t = 2, 2, 2, -888888, 1, 1, 1, -888888, 1, 1, 1, -888888, 2, 2, 2, -888888, 3, 3, 3, -888888;
               CopyMetaData = "ensemble mean", "ensemble spread", "ensemble member 1", "ensemble member 2", "ensemble member 3";)",
      "T,0,0,0,,,4,1\nT,0,5,5,,,4,1\n"}
      .write(here);
  CHECK(largest_difference(priors(here), Values{2, missing}) == 0);
  const Values restart = here.values("out/restart/m.nc", "t");
  CHECK(largest_difference(Values{restart[0], restart[3], restart[4], restart[12], restart[15]},
                           Values{3, -888888, std::sqrt(0.5), 3, -888888}) < 1e-14);
}

TEST_CASE("a control is a member, and a missing value may be named for the whole file") {
  const Workspace here;
  SmallGrid{"copy = 4, name = 20;",
            "double t(copy, lat, lon); char CopyMetaData(copy, name); :missing_value = -999.;",
            R"(t = 7, 7, 7, -999, 50, 50, 50, -999, 1, 1, 1, -999, 4, 4, 4, -999;
               CopyMetaData = "control", "std", "member 1", "member 2";)",
            "T,0,0,0,,,4,1\nT,0,5,5,,,4,1\n"}
      .write(here);
  CHECK(largest_difference(priors(here), Values{4, missing}) == 0);
}

TEST_CASE("an ensemble's time is the one at which it is valid") {
  const Workspace here;
  const auto outcome = [&](const std::string& variables, const std::string& data) {
    SmallGrid grid;
    grid.variables += R"(double time; time:units = "hours since 2000-01-01";)" + variables;
    grid.data += "time = 6;" + data;
    grid.write(here);
    return here.volley("check e.yaml");
  };
  const std::string start = R"(time:standard_name = "forecast_reference_time";)";
  const std::string lead = R"(double step; step:units = "minutes";)";
  CHECK(outcome(start + lead, "step = 90;").out == Has{"2000-01-01T07:30:00Z"});
  CHECK(outcome(start + R"(double v; v:standard_name = "time"; v:units = "days since 2000-01-01";)",
                "v = 1;")
            .out == Has{"2000-01-02T00:00:00Z"});
  CHECK(outcome(R"(time:standard_name = "time";)" + lead, "step = 90;").out ==
        Has{"2000-01-01T06:00:00Z"});
  CHECK(
      outcome(R"(time:long_name = "initialization time"; double fhr; fhr:units = "h";)", "fhr = 3;")
          .out == Has{"2000-01-01T09:00:00Z"});
  CHECK(outcome(lead + R"(step:long_name = "model time step";)", "step = 90;").out ==
        Has{"2000-01-01T06:00:00Z"});
  CHECK(outcome(R"(double valid_time(member); valid_time:units = "days since 2000-01-01";)",
                "valid_time = 1, 1, 2;")
            .err == Has{"the members have different times"});
  CHECK(outcome(start, "").err == Has{"it is the reference time of a forecast"});
  CHECK(outcome(lead, "step = 90;").err == Has{"may be the reference time or the valid time"});
}

TEST_CASE("30 February stays 30 February, and real observations keep their own dates") {
  const Workspace here;
  SmallGrid grid{.observations = "T,2000-01-31,0,0,,,4,1\n"};
  grid.variables +=
      R"(double time; time:units = "days since 2000-01-01"; time:calendar = "360_day";)";
  grid.data += "time = 59;";
  grid.write(here);
  here.run("e.yaml");
  CHECK(here.shell("ncdump -t -v time out/diagnostics.nc").out == Has{"2000-02-30"});
  CHECK(here.shell("ncdump -t -v time out/posterior.nc").out == Has{"2000-02-30"});
  CHECK(here.volley("obs info out/observations.nc").out == Has{"from 2000-01-31"});
}

TEST_CASE("a cycled model takes observations by their dates in its own calendar") {
  const Workspace here;
  here.netcdf(
      "m.nc",
      R"(dimensions: member = 2, x = 4; variables: double state(member, x), time; time:units = "days since 2000-02-28"; time:calendar = "360_day"; data: time = 0; state = 1, 2, 3, 4, 2, 1, 4, 3;)");
  here.write("e.yaml",
             "model: {name: lorenz96, size: 4, time_step: 1d}\nensemble: {file: "
             "m.nc}\nobservations: {file: o.csv}\n");
  here.write("o.csv", "type,time,location,value,error_variance\n-1,2000-03-01,0,1,1\n");
  here.run("e.yaml");
  CHECK(here.values("out/diagnostics.nc", "time") == Values{0, 1, 2, 3});
  here.write("o.csv", "type,time,location,value,error_variance\n-1,2000-03-31,0,1,1\n");
  CHECK(here.volley("check e.yaml").err == Has{"a day that the 360_day calendar lacks"});
}

TEST_CASE("a truth in other units than the ensemble is refused") {
  const Workspace here;
  SmallGrid{.variables = R"(double t(lat, lon); t:units = "degC";)", .data = "t = 1, 1, 1, 1;"}
      .write(here);
  std::filesystem::rename(here / "m.nc", here / "truth.nc");
  SmallGrid{.variables = R"(double t(member, lat, lon); t:units = "K";)"}.write(here);
  CHECK(here.volley("check e.yaml --set truth.file=truth.nc").err ==
        Has{"is in 'degC', but the model's is in 'K'"});
}

TEST_CASE("variables whose axes share a name but not their points get their own dimensions") {
  const Workspace here;
  const StateSpace space({{"x", std::make_shared<RingGrid>(3)},
                          {"y", std::make_shared<RingGrid>(1)},
                          {"z", std::make_shared<RingGrid>(3)}});
  Communicator alone = Communicator::alone();
  StateFile{here / "s.nc", "", TimeAxis(), Time(0)}.write(
      {.fields = {{Field(), {1, 2, 3, 4, 5, 6, 7}}}}, space, Distribution::blocks(7, alone));
  CHECK(here.values("s.nc", "y") == Values{4});
  CHECK(NetcdfFile::open(here / "s.nc").dimensions("z").back().name == "location");
  CHECK(NetcdfFile::open(here / "s.nc").text_attributes("time")["units"] ==
        "day");  // xarray takes "days" for a duration.
  CHECK(error_of([] {
          StateSpace({{"x", std::make_shared<RingGrid>(3)}, {"y", global_grid(4, {0})}});
        }) == Has{"'x' is on a ring, but 'y' is on a sphere"});
  CHECK_FALSE(StateSpace({{"t", global_grid(4, {0, 1})}})
                  .is_like(StateSpace({{"t", global_grid(2, {0, 1, 2, 3})}})));
}
