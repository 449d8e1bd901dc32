#include "core/elementary.hpp"
#include "obs_operators/columns/derived/derived_operator.hpp"

namespace volley {

/// In K (Bolton 1980).
DerivedQuantity dew_point() {
  const auto value = [](const Air& air, const Location& /*where*/) {
    if (air.mixing_ratio >= 1) return missing;
    const double vapour = air.mixing_ratio * air.hectopascals / (0.622 + air.mixing_ratio);
    const double x = math::log(std::max(vapour, 0.001) / 6.112);
    return 273.15 + 243.5 * x / (17.67 - x);
  };
  return {"dew_point", "K", &Air::mixing_ratio, value};
}

}  // namespace volley
