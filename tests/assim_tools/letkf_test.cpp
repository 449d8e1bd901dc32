// Ranks: up to 3.
#include <fmt/format.h>

#include "tests/support/small_grid.hpp"

using namespace volley;

TEST_CASE("the LETKF keeps its digits with a nearly perfect observation, and with a wild member") {
  const Workspace here;
  const auto mean_by = [&](const std::string& method, int ranks) {
    here.run("e.yaml --set filter.method=" + method, ranks);
    return here.values("out/posterior.nc", "t_mean");
  };
  SmallGrid{.data = "t = 1, 5, 2, 7, 2, 3, 1, 8, 4, 4, 6, 7;",
            .observations = "T,0,0,0,,,3,1e-20\nT,0,10,0,,,2,1\n"}
      .write(here);
  const Values expected = mean_by("kalman", 1);
  const Values alone = mean_by("letkf", 1);
  CHECK(largest_difference(alone, expected) < 1e-9);
  CHECK(here.values("out/posterior.nc", "t_sd")[0] < 2e-10);
  CHECK(same_bits(mean_by("letkf", 3), alone));

  SmallGrid{.data = "t = 1, 5, 2, 7, 2, 3, 1, 8, 1e9, 2e9, 3e9, 1e9;",
            .observations = "T,0,0,0,,,3,1\nT,0,10,0,,,2,1\n"}
      .write(here);
  CHECK(largest_difference(mean_by("letkf", 1), mean_by("eakf", 1)) < 1e-5);
}

TEST_CASE("both ways of finding the LETKF's transform give the same members") {
  const Workspace here;
  const auto members_at = [&](double variance) {
    SmallGrid{.data = "t = 1, 5, 2, 7, 2, 3, 1, 8, 3, 4, 6, 7;",
              .observations = fmt::format("T,0,0,0,,,3,{}\nT,0,10,0,,,2,1\n", variance)}
        .write(here);
    here.run("e.yaml --set filter.method=letkf");
    return here.values("out/posterior.nc", "t");
  };
  CHECK(largest_difference(members_at(1.0001e-6), members_at(0.9999e-6)) <
        1e-6);  // Either side of the change.
}

TEST_CASE("with one observation, the LETKF adapts the inflation just as a serial filter does") {
  const Workspace here;
  SmallGrid{.data = "t = 1, 5, 2, 7, 2, 3, 1, 8, 4, 4, 6, 7;",
            .observations = "T,0,0,0,,,5.5,0.5\n"}
      .write(here);
  const std::string adaptive =
      "e.yaml --set inflation.prior.kind=adaptive_gamma --set 'localization.half_width=2000 km'";
  here.run(adaptive);
  const Values expected = here.values("out/posterior.nc", "t_priorinf_mean");
  here.run(adaptive + " --set filter.method=letkf");
  CHECK(expected[0] > 1.01);
  CHECK(largest_difference(here.values("out/posterior.nc", "t_priorinf_mean"), expected) < 1e-13);
}

TEST_CASE("adaptive inflation keeps the LETKF on the truth, with the same bits on any ranks") {
  const Workspace here;
  const std::string run =
      source("experiments/lorenz96_letkf.yaml") +
      " --set cycles.count=1500 --set 'inflation={prior: {kind: adaptive_gaussian}}'";
  CHECK(here.run(run, 3) == here.run(run + " --simd scalar"));
  CHECK(here.number("/scores/state/analysis_rmse") < 0.27);
}
