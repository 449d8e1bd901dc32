// Ranks: up to 2.
#include "tests/support/small_grid.hpp"

using namespace volley;

namespace {

/// On its three levels, t is 10, 20 and 30 in all members. `ground` is 1, 2 and 3 times a value.
SmallGrid layered(const std::string& variables, const std::string& data, double ground,
                  const std::string& observations) {
  Names t;
  Names grounds;
  for (int member = 1; member <= 3; ++member) {
    for (int point = 0; point < 12; ++point) t.push_back(std::to_string(10 * (point / 4 + 1)));
    grounds.insert(grounds.end(), 4, std::to_string(member * ground));
  }
  return {"lev = 3; up = 2;",
          "double t(member, lev, lat, lon), lev(lev), ground(member, lat, lon); " + variables,
          fmt::format("t = {}; ground = {}; {}", join(t), join(grounds), data), observations};
}

Values seen(const Workspace& here, const std::string& name) {
  return here.values("out/observations.nc", name);
}

/// The mean over the members of t at `target`, when a level is at `coordinate(level, member)`.
double expected_at(double target, const std::function<double(int, double)>& coordinate) {
  double sum = 0;
  for (const double member : {1, 2, 3}) {
    const int k =
        (target - coordinate(1, member)) * (coordinate(2, member) - coordinate(1, member)) > 0 ? 1
                                                                                               : 0;
    sum += 10 * (k + 1) + 10 * (target - coordinate(k, member)) /
                              (coordinate(k + 1, member) - coordinate(k, member));
  }
  return sum / 3;
}

std::string parametric(const std::string& name, const std::string& terms) {
  return fmt::format(R"(lev:standard_name = "{}"; lev:formula_terms = "{}";)", name, terms);
}

}  // namespace

TEST_CASE("each member's own pressures place an observation, in their logarithm") {
  const Workspace here;
  const std::string sounding = "T,0,5,5,300,pressure_hPa,0,1\nT,0,5,5,600,pressure_hPa,0,1\n";
  const std::array eta{0.05, 0.5, 1.0};
  layered(parametric("atmosphere_sigma_coordinate", "sigma: lev ps: ground ptop: top") +
              R"(double top; ground:units = "hPa"; top:units = "Pa";)",
          "lev = 0.05, 0.5, 1; top = 1000;", 400, sounding)
      .write(here);
  here.run("e.yaml", 2);
  CHECK(seen(here, "qc") == Values{0, 4});
  CHECK(seen(here, "prior_mean")[0] == near(expected_at(std::log(300), [&](int k, double m) {
          return std::log(10 + eta[static_cast<std::size_t>(k)] * (400 * m - 10));
        })));
  layered(parametric("atmosphere_hybrid_sigma_pressure_coordinate", "ap: ap b: lev ps: ground") +
              R"(double ap(lev); ground:units = "Pa";)",
          "lev = 0.05, 0.5, 1; ap = 2000, 2000, 2000;", 4e4, sounding)
      .write(here);
  here.run("e.yaml");
  CHECK(seen(here, "prior_mean")[0] == near(expected_at(std::log(3e4), [&](int k, double m) {
          return std::log(2000 + eta[static_cast<std::size_t>(k)] * 4e4 * m);
        })));
}

TEST_CASE(
    "heights and depths come from CF's formulas, and an ocean's top level reaches the surface") {
  const Workspace here;
  const std::string profile =
      "T,0,5,5,90,height_m,0,1\nT,0,5,5,1,height_m,0,1\nT,0,5,5,0,surface,0,1\n";
  const auto check = [&](const std::string& variables, const std::string& data, const Values& flags,
                         const std::function<double(int, double)>& coordinate) {
    layered(variables + R"(ground:units = "m";)", data, 2, profile).write(here);
    here.run("e.yaml");
    CHECK(seen(here, "qc") == flags);
    CHECK(seen(here, "prior_mean")[0] == near(expected_at(90, coordinate)));
  };
  check(parametric("atmosphere_hybrid_height_coordinate", "a: lev b: b orog: ground") +
            "double b(lev);",
        "lev = 20, 100, 180; b = 1, 0.5, 0;", {0, 4, 4},
        [](int k, double m) { return 20 + 80 * k + (1 - 0.5 * k) * 2 * m; });
  const std::string sea = "double h, hc, a, b, c(lev);";
  const std::string levels =
      "lev = -0.9, -0.5, -0.1; c = -0.8, -0.3, -0.05; h = 200; hc = 10; a = 3; b = 0.4;";
  const auto s = [](int k) { return -0.9 + 0.4 * k; };
  const auto c = [](int k) { return std::array{-0.8, -0.3, -0.05}[static_cast<std::size_t>(k)]; };
  check(parametric("ocean_sigma_coordinate", "sigma: lev eta: ground depth: h") + sea, levels,
        {0, 0, 0}, [&](int k, double m) { return -(2 * m + s(k) * (200 + 2 * m)); });
  CHECK(seen(here, "prior_mean")[1] == near(30));
  CHECK(seen(here, "prior_mean")[2] == near(30));
  const std::string terms = "s: lev C: c eta: ground depth: h depth_c: hc";
  check(parametric("ocean_s_coordinate_g1", terms) + sea, levels, {0, 0, 0}, [&](int k, double m) {
    const double stretched = 10 * s(k) + 190 * c(k);
    return -(stretched + 2 * m * (1 + stretched / 200));
  });
  check(parametric("ocean_s_coordinate_g2", terms) + sea, levels, {0, 0, 0},
        [&](int k, double m) { return -(2 * m + (2 * m + 200) * (10 * s(k) + 200 * c(k)) / 210); });
  check(parametric("ocean_s_coordinate", "s: lev eta: ground depth: h a: a b: b depth_c: hc") + sea,
        levels, {0, 0, 0}, [&](int k, double m) {
          const double stretching =
              0.6 * std::sinh(3 * s(k)) / std::sinh(3) +
              0.4 * (std::tanh(3 * (s(k) + 0.5)) / (2 * std::tanh(1.5)) - 0.5);
          return -(2 * m * (1 + s(k)) + 10 * s(k) + 190 * stretching);
        });
}

TEST_CASE("a field of pressures is a coordinate, and a standard name makes a quantity") {
  const Workspace here;
  layered(R"(double p(lev, lat, lon); p:units = "hPa"; t:coordinates = "p";)"
          R"(t:standard_name = "air_potential_temperature";)",
          "lev = 1, 2, 3; p = 800, 800, 800, 800, 400, 400, 400, 400, 200, 200, 200, 200;", 1,
          "T,0,5,5,400,pressure_hPa,0,1\n")
      .write(here);
  here.run("e.yaml --set 'observations.types.T={quantity: temperature}'");
  CHECK(seen(here, "prior_mean")[0] == near(20 * std::pow(0.4, 2.0 / 7)));
}

TEST_CASE(
    "a quantity is in its standard unit, on its own levels, and not from a field at the ground") {
  const Workspace here;
  layered(
      R"(double w(member, up, lat, lon), up(up); up:units = "Pa"; lev:units = "hPa";)"
      R"(t:standard_name = "air_potential_temperature"; t:units = "degC"; ground:standard_name = "eastward_wind";)",
      "lev = 800, 400, 200; up = 9, 7; w = " + join(Names(24, "0")) + ";", 1,
      "T,0,5,5,400,pressure_hPa,0,1\n")
      .write(here);
  const std::string both = "e.yaml --set 'model.variables=[w, t]' --set observations.types.T=";
  here.run(both + "'{quantity: temperature}'");
  CHECK(seen(here, "prior_mean")[0] == near(293.15 * std::pow(0.4, 2.0 / 7)));
  CHECK(here.volley("run " + both + "'{quantity: eastward_wind}' --output out --overwrite").err ==
        Has{"they are not used"});
  CHECK(seen(here, "qc") == Values{4});
}

TEST_CASE("winds are turned to east and north beside a pole, whichever way the x axis is stored") {
  const Workspace here;
  // A wind of 1 along x, which points away from the pole at longitude 0, blows east at 90 W.
  SmallGrid{.observations = "T,0,-90,89.8,,,0,1\nT,0,30,89.7,,,0,1\n"}.write(here);
  Names east;
  Names north;
  for (const double x : {1.5, 0.5, -0.5, -1.5}) {
    for (const double y : {-1.5, -0.5, 0.5, 1.5}) {
      east.push_back(fmt::format("{}", std::atan2(y, x) / radians_per_degree));
      north.push_back(fmt::format("{}", 90 - std::hypot(x, y)));
    }
  }
  here.netcdf(
      "m.nc",
      fmt::format(
          R"(dimensions: member = 2, x = 4, y = 4; variables: double t(member, x, y), v(x, y),
      x(x), lon(x, y), lat(x, y); lon:units = "degrees_east"; lat:units = "degrees_north"; t:standard_name = "x_wind";
      v:standard_name = "y_wind"; data: x = 4, 3, 2, 1; lon = {}; lat = {}; t = {}; v = {};)",
          join(east), join(north), join(Names(32, "1")), join(Names(16, "0"))));
  here.run("e.yaml --set 'observations.types.T={quantity: eastward_wind}'");
  CHECK(largest_difference(seen(here, "prior_mean"), Values{1, -0.5}) < 1e-3);
}

TEST_CASE("a user's format gives positions, land, a vertical coordinate and quantities") {
  const Workspace here;
  here.netcdf("m.nc", R"(dimensions: member = 2, k = 2, j = 2, i = 3;
      variables: float q(member, k, j, i), gx(j, i), gy(j, i), dz(k); int wet(j, i); :gain = 3.;
      data: gx = 0, 0.01, 0.02, 0, 0.01, 0.02; gy = 0, 0, 0, 0.01, 0.01, 0.01; dz = 10, 30;
      wet = 2, 2, 0, 2, 2, 1; q = 1, 1, 7, 1, 1, 1, 3, 3, 7, 3, 3, 7, 2, 2, 8, 2, 2, 2, 4, 4, 8, 4, 4, 8;)");
  here.write("o.csv",
             "type,time,lon,lat,vertical,vertical_kind,value,error_variance\n"
             "Q,0,0.3,0.2,20,height_m,9,1\nQ,0,0.9,0.2,20,height_m,9,1\n");
  here.write("e.yaml",
             "model: {name: external, variables: [q], format: mine.yaml}\nensemble: {file: m.nc}\n"
             "observations: {file: o.csv, types: {Q: {quantity: boosted}}}\n");
  const auto with = [&](const std::string& more) {
    here.write("mine.yaml", "level_counts: [wet]\nfields: {height: dz}\n" + more);
    return here.volley("run e.yaml --output out --overwrite", 2);
  };
  const std::string positions = "coordinates: {longitude: gx, latitude: gy, units: rad}\n";
  REQUIRE(with(positions + "quantities: {boosted: [absent, gain * q]}").status == 0);
  CHECK(seen(here, "qc") == Values{0, 4});
  CHECK(seen(here, "prior_mean")[0] == near(7.5));
  const Values restart = here.values("out/restart/m.nc", "q");
  CHECK(Values{restart[2], restart[8], restart[11], restart[23]} == Values{7, 7, 7, 8});
  CHECK(restart[5] > 1);
  CHECK(std::isnan(here.values("out/posterior.nc", "q_mean")[2]));

  CHECK(with(positions + "quantities: {boosted: q}\nmasks: [sae]").err ==
        Has{"no 'sae', so it marks no land"});
  CHECK(with("").err == Has{"model.coordinates must name"});
  CHECK(with("coordinates: {longitude: gx, latitude: gy}").err == Has{"degrees or in radians"});
  CHECK(with(positions + "quantities: {boosted: q ^ 2}").err ==
        Has{"mine.yaml:4: quantities.boosted"});
  CHECK(with(positions + "quantities: {boosted: gian * q}").err == Has{"there is no 'gian'"});
  CHECK(with(positions + "quantities: {boosted: other, other: boosted}").err ==
        Has{"there is no 'boosted'"});
  CHECK(with(positions + "quantites: {}").err == Has{"did you mean 'quantities'"});
}

TEST_CASE("a rotated pole puts its first point where CORDEX's European domain starts") {
  const Workspace here;
  SmallGrid().write(here);
  here.netcdf("m.nc", R"(dimensions: member = 2, rlat = 2, rlon = 2;
      variables: double t(member, rlat, rlon), rlon(rlon), rlat(rlat); int pole; t:grid_mapping = "pole";
      pole:grid_mapping_name = "rotated_latitude_longitude"; pole:grid_north_pole_latitude = 39.25;
      pole:grid_north_pole_longitude = -162.; data: rlon = -28.375, 0; rlat = -23.375, 0; t = 1, 1, 1, 1, 2, 2, 2, 2;)");
  here.run("e.yaml");
  const Values east = here.values("out/posterior.nc", "lon");
  const Values north = here.values("out/posterior.nc", "lat");
  CHECK(largest_difference(Values{east[0], north[0], east[3], north[3]},
                           Values{-10.064, 21.988, 18, 50.75}) < 1e-3);
}

TEST_CASE("a UGRID mesh in a grid file gives its own cells, and its members must share it") {
  const Workspace here;
  SmallGrid{.observations = "T,0,7.5,2.5,,,0,1\nT,0,2.5,7.5,,,0,1\n"}.write(here);
  here.netcdf("m.nc", R"(dimensions: member = 2, node = 4; variables: double t(member, node);
      t:mesh = "mesh"; t:location = "node"; data: t = 0, 4, 0, 0, 2, 6, 2, 2;)");
  const auto with_corners = [&](const std::string& corners) {
    here.netcdf(
        "g.nc",
        R"(dimensions: node = 4, face = 1, three = 3; variables: int mesh, faces(face, three);
        double x(node), y(node); x:units = "degrees_east"; y:units = "degrees_north";
        mesh:node_coordinates = "x y"; mesh:face_node_connectivity = "faces";
        data: x = 0, 10, 10, 0; y = 0, 0, 10, 10; faces = )" +
            corners + ";");
    return here.volley("run e.yaml --set model.grid_file=g.nc --output out --overwrite");
  };
  REQUIRE(with_corners("0, 1, 2").status == 0);
  CHECK(seen(here, "qc") == Values{0, 4});
  CHECK(seen(here, "prior_mean")[0] == near(3, 0.01));
  CHECK(with_corners("0, 1, 4").err == Has{"names point 4, but there are 4"});

  for (const std::string east : {"10", "11"}) {
    here.netcdf(east + ".nc", R"(dimensions: n = 3; variables: double t(n), lon(n), lat(n);
        lon:units = "degrees_east"; lat:units = "degrees_north"; data: t = 1, 2, 3; lat = 0, 9, 0; lon = 0, 5, )" +
                                  east + ";");
  }
  CHECK(here.volley("check e.yaml --set 'ensemble={files: 1*.nc}'").err ==
        Has{"value 3 of 'lon' is 11"});
}

TEST_CASE("times are read from WRF's text and ICON's numbers, or given") {
  const Workspace here;
  const auto time_of = [&](const std::string& variables, const std::string& data,
                           const std::string& more = "") {
    SmallGrid grid{.dimensions = "Time = 2; text = 19;"};
    grid.variables += variables;
    grid.data += data;
    grid.write(here);
    return here.volley("check e.yaml " + more).out;
  };
  CHECK(time_of("char Times(Time, text);",
                R"(Times = "2019-05-17_06:00:00", "2019-05-17_12:30:00";)") ==
        Has{"2019-05-17T12:30:00Z"});
  CHECK(time_of(R"(double time; time:units = "day as %Y%m%d.%f";)", "time = 20030131.25;") ==
        Has{"2003-01-31T06:00:00Z"});
  CHECK(time_of("", "", "--set cycles.start=2001-02-03T04:00Z") == Has{"2001-02-03T04:00:00Z"});
}
