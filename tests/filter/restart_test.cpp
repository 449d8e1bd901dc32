// Ranks: up to 3.
#include "io/netcdf/netcdf_file.hpp"
#include "tests/support/small_grid.hpp"

using namespace volley;

namespace {

constexpr const char* uneven = "t = 1, 5, 2, 7, 2, 3, 1, 7, 4, 4, 6, 7;";

}  // namespace

TEST_CASE("adaptive inflation goes through restart/ as it does through posterior.nc") {
  for (const char* format : {"nc4", "classic"}) {
    const Workspace here;
    SmallGrid{.data = uneven, .observations = "T,0,0,0,,,9,1\n", .format = format}.write(here);
    const std::string adaptive = "e.yaml --set inflation.prior.kind=adaptive_gaussian";
    here.run(adaptive);
    CHECK(here.values("out/posterior.nc", "t_priorinf_mean")[0] > 1.05);
    std::filesystem::rename(here / "out", here / "first");
    const std::string digest = here.run(adaptive + " --set ensemble.file=first/posterior.nc");
    CHECK(here.run(adaptive + " --set ensemble.file=first/restart/m.nc", 2) == digest);
    CHECK(here.values("out/restart/m.nc", "t_priorinf_mean") ==
          here.values("out/posterior.nc", "t_priorinf_mean"));
  }
}

TEST_CASE(
    "stored inflation applies to the variables that have it, and the others start from the "
    "setting") {
  const Workspace here;
  SmallGrid{
      .variables = "double t(member, lat, lon), q(member, lat, lon), t_priorinf_mean(lat, lon);",
      .data =
          "t = 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3; q = 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3; "
          "t_priorinf_mean = 4, 4, 4, 4;",
      .observations = "T,0,0,0,,,2,1\nQ,0,0,0,,,2,1\n"}
      .write(here);
  here.run(
      "e.yaml --set 'model.variables=[t, q]' --set observations.types.Q=q --set "
      "'inflation.prior={kind: adaptive_gamma, value: 2.25}'");
  CHECK(here.values("out/observations.nc", "prior_spread") == Values{2, 1.5});
}

TEST_CASE("packing does not undo the bounds") {
  const Workspace here;
  SmallGrid{.variables = "short t(member, lat, lon); t:scale_factor = 0.3; t:add_offset = -0.1;",
            .observations = "T,0,0,0,,,-9,0.01\n"}
      .write(here);
  here.run("e.yaml --set 'bounds.t=[0, none]'");
  CHECK(here.values("out/posterior.nc", "t")[0] == 0);
  CHECK(here.values("out/restart/m.nc", "t")[0] == near(0.2));
}

TEST_CASE("whatever posterior.nc would lose brings restart files") {
  const Workspace here;
  const auto has_restart = [&](const std::string& variables, const std::string& data) {
    SmallGrid{.dimensions = "time = 1;",
              .variables = "double t(time, member, lat, lon);" + variables,
              .data = uneven + data}
        .write(here);
    here.run("e.yaml");
    return here.has("out/restart/m.nc");
  };
  CHECK_FALSE(has_restart("", ""));
  CHECK(has_restart("lon:bounds = \"edges\";", ""));
  CHECK(has_restart("", "group: physics { variables: int seed; data: seed = 7; }"));
  CHECK(here.shell("ncdump out/restart/m.nc").out == Has{"seed = 7"});
}

TEST_CASE("a posterior's other variables, and its mean, survive an analysis of a part of it") {
  const Workspace here;
  SmallGrid{.variables = "double t(member, lat, lon), q(member, lat, lon);",
            .data = uneven + std::string("q = 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3;")}
      .write(here);
  here.run("e.yaml --set 'model.variables=[t, q]'");
  std::filesystem::rename(here / "out", here / "first");
  here.run("e.yaml --set ensemble.file=first/posterior.nc");
  CHECK(here.values("out/restart/posterior.nc", "q") == here.values("first/posterior.nc", "q"));
  CHECK(here.values("out/restart/posterior.nc", "t_mean") ==
        here.values("out/posterior.nc", "t_mean"));
}

TEST_CASE("the Kalman filter restarts from the members that the ETKF would give") {
  const Workspace here;
  SmallGrid{.data = uneven, .observations = "T,0,0,0,,,4,1\nT,0,5,5,,,2,0.5\n"}.write(here);
  here.run("e.yaml --set filter.method=letkf");
  const Values expected = here.values("out/restart/m.nc", "t");
  here.run("e.yaml --set filter.method=kalman");
  const Values alone = here.values("out/restart/m.nc", "t");
  CHECK(largest_difference(alone, expected) < 1e-12);
  here.run("e.yaml --set filter.method=kalman", 3);
  CHECK(same_bits(here.values("out/restart/m.nc", "t"), alone));
}

TEST_CASE("PSAS gives each member its increment") {
  const Workspace here;
  SmallGrid().write(here);
  here.run("e.yaml --set 'filter={method: psas, background: {sd: 1, half_width: 100 km}}'", 2);
  CHECK(largest_difference(here.values("out/restart/m.nc", "t"),
                           Values{2, 1, 1, 1, 3, 2, 2, 2, 4, 3, 3, 3}) < 1e-14);
}
