#include <algorithm>

#include "core/elementary.hpp"
#include "localization/taper.hpp"

namespace volley {

std::vector<Taper> built_in_tapers() {
  return {
      Taper(),
      // The factor gives it the curvature of Gaspari and Cohn's at r = 0.
      taper_from("gaussian", [](double r) { return math::exp(-math::square(1.82 * r) / 2); }),
      taper_from("boxcar", [](double /*r*/) { return 1.0; }),
      taper_from("ramped_boxcar", [](double r) { return std::min(1.0, 2 - r); }),
  };
}

}  // namespace volley
