#include "core/grids/lonlat_grid.hpp"
#include "covariance/covariance.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

// With this setting glibc takes the functions of a processor that has no fused multiply-add.
TEST_CASE("the results do not depend on which functions the C library picks") {
  const Workspace here;
  const std::string shorter = " --set 'cycles={count: 3, interval: 3h}' --set truth=null";
  for (const std::string& experiment :
       {source("experiments/transport_eakf.yaml") + shorter + " --set filter.method=rank_histogram",
        source("experiments/shallow_water_eakf.yaml") + shorter + " --set filter.method=letkf",
        source("experiments/shallow_water_psas.yaml") + shorter,
        source("experiments/lorenz96_perturbed_obs.yaml") + shorter}) {
    const std::string digest = here.run(experiment);
    const std::string scores = here.word("/scores");
    REQUIRE(here.shell("GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA,-AVX512F \"$VOLLEY\" run "
                       "--output out --overwrite " +
                       experiment)
                .status == 0);
    CHECK(here.word("/digest") == digest);
    CHECK(here.word("/scores") == scores);
  }
}

TEST_CASE("a last bit of the correlation changes a draw only slightly") {
  const StateSpace space({{"t", global_grid(36, evenly_spaced(23, -90, 180.0 / 22))}});
  const auto draw = [&](double length) {
    Values state(space.size());
    Covariance(space, {1}, {Correlation::Kind::soar, length})
        .add_draw(state, Random(1, Purpose::ensemble), 0);
    return state;
  };
  CHECK(largest_difference(draw(0.25), draw(std::nextafter(0.25, 1))) < 1e-5);
  CHECK(largest_difference(draw(0.25), draw(0.3)) > 0.1);
}
