// Ranks: up to 2.

#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

namespace {

/// Writes t(lon, realization, lat) on a 4 x 3 grid for some members. Member m holds m + lon / 90,
/// but for a masked point at the first longitude and latitude.
void write_ocean(const std::filesystem::path& path, std::size_t first, std::size_t members,
                 double first_latitude = 60) {
  NetcdfFile file = NetcdfFile::create(path, "");
  file.define(Axis{"x", {0, 90, 180, 270}, {{"units", "degrees_east"}}});
  file.define(Axis{"y", {first_latitude, 0, -first_latitude}, {{"units", "degrees_north"}}});
  file.define_dimension("realization", members);
  file.define("t", NetcdfFile::Type::real, {"x", "realization", "y"}, {{"units", "K"}});
  Values values;
  for (std::size_t i = 0; i < 4; ++i) {
    for (std::size_t m = first; m < first + members; ++m) {
      for (std::size_t j = 0; j < 3; ++j)
        values.push_back(i + j == 0 ? missing : static_cast<double>(m + i));
    }
  }
  file.write("t", {{0, 0, 0}, {4, members, 3}}, values);
}

std::string ocean_observations() {
  std::string text =
      "obs_sequence\nobs_type_definitions\n2\n1 SST\n2 SALT\nnum_copies: 1 num_qc: 0\n"
      "num_obs: 3 max_num_obs: 3\nobservations\nfirst: 1 last: 3\n";
  const char* record = "OBS {}\n5\n-1 {} -1\nobdef\nloc3d\n{} {} 0 -1\nkind\n{}\n0 0\n1\n";
  text += fmt::format(fmt::runtime(record), 1, 2, std::numbers::pi, 0, 1);
  text += fmt::format(fmt::runtime(record), 2, 3, 0.1, 1, 1);  // Beside the masked point.
  return text + fmt::format(fmt::runtime(record), 3, -1, 1, 0, 2);
}

}  // namespace

TEST_CASE("anyone's ensemble is analysed on its own grid, from one file or many") {
  const Workspace here;
  write_ocean(here / "all.nc", 0, 3);
  for (std::size_t m = 0; m < 3; ++m) write_ocean(here / fmt::format("{}.nc", m), m, 1);
  here.write("obs", ocean_observations());
  here.write("e.yaml",
             "model: {name: external, variables: [t]}\nensemble: {file: all.nc}\n"
             "observations: {file: obs, types: {SST: t}}\n");

  const std::string digest = here.run("e.yaml");
  CHECK(here.values("out/observations.nc", "qc") == Values{0, 4, 5});
  // The prior is 3 with variance 1, and all points are perfectly correlated: each moves by 1.
  CHECK(largest_difference(here.values("out/posterior.nc", "t_mean"),
                           Values{missing, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 5}) < 1e-14);
  CHECK(here.number("/scores/t/analysis_spread") == near(std::sqrt(0.5)));
  CHECK(NetcdfFile::open(here / "out/posterior.nc").text_attributes("t")["units"] == "K");
  CHECK(here.run("e.yaml --simd scalar --set 'ensemble={files: [0.nc, 1.nc, 2.nc]}'", 2) == digest);
  CHECK(here.volley("check e.yaml").err == Has{"not used: 1 SALT"});

  write_ocean(here / "flipped.nc", 1, 1, -60);
  CHECK(here.volley("check e.yaml --set 'ensemble={files: [0.nc, flipped.nc]}'").err ==
        Has{"value 1 of 'y' is -60"});
  CHECK(here.volley("check e.yaml --set 'ensemble={files: [0.nc, ./0.nc]}'").err ==
        Has{"listed twice"});
  std::string aloft = ocean_observations();
  here.write("obs", aloft.replace(aloft.find("0 -1\nkind"), 4, "5e4 2"));
  CHECK(here.volley("check e.yaml").err == Has{"SST: 1 have pressures and 't' has no levels"});
}

TEST_CASE("a ring is a grid too, and a variable that is absent is refused with a suggestion") {
  const std::string ring = source("tests/data/dart/ring_global/prior.nc");
  const auto complaint_for = [&](const std::string& variable) {
    return error_of([&] {
      experiment_from(fmt::format(
          "model: {{name: external, variables: [{}]}}\nensemble: {{file: {}}}", variable, ring));
    });
  };
  CHECK(complaint_for("state") == "no error");
  CHECK(complaint_for("stat") == Has{"did you mean 'state'?"});
}

TEST_CASE("the posterior goes back into copies of the user's files, packed as they were") {
  const Workspace here;
  for (const std::string member : {"1", "2", "3"}) {
    here.write(
        "m.cdl",
        "netcdf m { dimensions: lon = 2, lat = 2; variables: double lon(lon), lat(lat); int other;"
        "short t(lon, lat); t:scale_factor = 0.5; t:add_offset = 2.; t:_FillValue = -9s; :model = "
        "\"mine\";"
        "data: lon = 170, 190; lat = 5, -5; other = 7; t = _, " +
            member + ", 0, 4; }");
    REQUIRE(std::system(fmt::format("cd '{}' && ncgen -o {}.nc m.cdl", (here / "").string(), member)
                            .c_str()) == 0);
  }
  here.write("o.csv", "type,time,lon,lat,value,error_variance\nT,0,170,-5,13,1e-9\n");
  here.write("e.yaml",
             "model: {name: external, variables: [t]}\nensemble: {files: [1.nc, 2.nc, 3.nc]}\n"
             "observations: {file: o.csv, types: {T: t}}\n");
  here.run("e.yaml", 2);
  CHECK(largest_difference(here.values("out/restart/3.nc", "t"), Values{missing, 13, 2, 4}) == 0);
  CHECK(here.values("out/restart/3.nc", "other") == Values{7});
  CHECK(here.text("out/restart/3.nc").size() == here.text("3.nc").size());
  CHECK(here.values("3.nc", "t")[1] == 3.5);
}

namespace {

/// Two members of t(member, lat, lon) on 2 x 4 points, and an exact observation of the first point.
void write_case(const Workspace& here, const std::string& declarations, const std::string& data,
                const std::string& observations) {
  here.write("m.cdl",
             fmt::format("netcdf m {{ dimensions: member = 2, lat = 2, lon = 4; variables: double "
                         "lon(lon), lat(lat); {} data: lat = 0, 10; {} }}",
                         declarations, data));
  REQUIRE(std::system(
              fmt::format("cd '{}' && ncgen -o m.nc m.cdl", (here / "").string()).c_str()) == 0);
  here.write("o.csv", "type,time,lon,lat,value,error_variance\n" + observations);
  here.write("e.yaml",
             "model: {name: external, variables: [t]}\nensemble: {file: m.nc}\nobservations: "
             "{file: o.csv, types: {T: t}}\n");
}

constexpr const char* two_members = "t = 1, 1, 1, 1, 1, 1, 1, 1, 3, 3, 3, 3, 3, 3, 3, 3;";

}  // namespace

TEST_CASE("unsigned and invalid numbers are understood, and a restart file gets no missing ones") {
  const Workspace here;
  write_case(
      here,
      R"(byte t(member, lat, lon); t:_Unsigned = "true"; t:scale_factor = 2.; t:valid_range = 1b, -6b; t:missing_value = -6b;)",
      "lon = 0, 10, 20, 30; t = -56, -56, 0, 9, 9, 9, 9, 9, -54, -52, 0, 9, 9, 9, 9, 9;",
      "T,0,0,0,460,1e-9\nT,0,20,0,1,1\n");
  CHECK(here.volley("run e.yaml --output out").err ==
        Has{"2 values in the restart files were clamped"});
  CHECK(here.values("out/observations.nc", "qc") == Values{0, 4});
  CHECK(here.values("out/observations.nc", "prior_mean")[0] == 402);
  const Values restart = here.values("out/restart/m.nc", "t");
  CHECK(largest_difference(Values(restart.begin(), restart.begin() + 4),
                           Values{460, 498, missing, 18}) == 0);
}

TEST_CASE(
    "a region across the date line has a hole once it is sorted, and a rotated grid is refused") {
  const Workspace here;
  write_case(here, "float t(member, lat, lon);",
             std::string("lon = -180, -170, 160, 170;") + two_members,
             "T,0,175,5,2,1\nT,0,0,5,2,1\nT,0,160,5,2,1\nT,0,165,60,2,1\n");
  here.run("e.yaml");
  CHECK(here.values("out/observations.nc", "qc") == Values{0, 4, 0, 4});
  write_case(here, R"(float t(member, lat, lon); lon:standard_name = "grid_longitude";)",
             std::string("lon = 0, 1, 2, 3;") + two_members, "");
  CHECK(here.volley("check e.yaml").err == Has{"rotated-pole"});
}

TEST_CASE("a time zone counts, and an external model does without a time that is not understood") {
  const Workspace here;
  const auto with_units = [&](const std::string& units) {
    write_case(here, fmt::format(R"(float t(member, lat, lon), time; time:units = "{}";)", units),
               std::string("time = 1; lon = 0, 1, 2, 3;") + two_members, "");
    return here.volley("check e.yaml");
  };
  CHECK(with_units("Hours Since 2003-01-31 00:00:00 -06:00").out == Has{"2003-01-31T07:00:00Z"});
  CHECK(with_units("hours since 2003-01-31T12:00+0530").out == Has{"2003-01-31T07:30:00Z"});
  CHECK(with_units("months since 2003-01-01").out == Has{"2003-02-01T00:00:00Z"});
  const Outcome unknown = with_units("moons since 2003-01-01");
  CHECK(unknown.status == 0);
  CHECK(unknown.err == Has{"the results have no date"});
}
