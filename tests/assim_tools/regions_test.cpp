#include "assim_tools/regions.hpp"

#include "tests/support/checks.hpp"

using namespace volley;

TEST_CASE("regions are compact, and share the work where observations are uneven") {
  const Localization localization{.half_width = 0.005};
  std::vector<Placed> state;
  std::vector<Placed> observed;
  for (std::size_t i = 0; i < 8000; ++i) {
    const double x = static_cast<double>(i) / 8000;
    state.push_back({localization.site({.x = x}), i});
    observed.push_back({localization.site({.x = 0.1 + x / 5}), i});
  }
  const std::vector<Tiling> regions = balanced_regions(state, observed, localization, 4);
  for (const Tiling& region : regions) {
    const auto [low, high] = std::minmax_element(region.elements.begin(), region.elements.end());
    CHECK(*high - *low + 1 == region.elements.size());
    const auto busy = std::count_if(region.elements.begin(), region.elements.end(),
                                    [](std::size_t i) { return i >= 800 && i < 2400; });
    CHECK(static_cast<double>(busy) == near(400, 0.15));
  }
}
