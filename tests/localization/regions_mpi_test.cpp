#include "localization/regions.hpp"

#include "core/grids/ring_grid.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

TEST_CASE("regions are compact, and share the work where observations are uneven") {
  Communicator world = Communicator::world();
  const StateSpace space({{"x", std::make_shared<RingGrid>(16000)}});
  std::vector<Location> mine;  // Seven in eight are on the first half of the ring.
  for (std::size_t k = world.rank(); k < 8000; k += world.size()) {
    const double x = static_cast<double>(k) / 16000;
    mine.push_back({.x = k / world.size() % 8 == 0 ? x + 0.5 : x});
  }
  const Distribution regions =
      balanced_regions(space, mine, {.upkeep = 0}, {.half_width = 0.005}, world);
  REQUIRE(regions.runs().size() == 1);
  const Range own = regions.runs()[0].elements;
  // An element of the second half would have a quarter of the mean work, but counts for a third.
  const double work = 1.75 * static_cast<double>(overlap(own, {0, 8000}).size()) +
                      static_cast<double>(overlap(own, {8000, 16000}).size()) / 3;
  CHECK(work == near(8000 * (1.75 + 1.0 / 3) / static_cast<double>(world.size()), 0.1));
  CHECK(regions.rule().owner_of(own.begin) == world.rank());
  CHECK(world.sum(own.size()) == 16000);
}
