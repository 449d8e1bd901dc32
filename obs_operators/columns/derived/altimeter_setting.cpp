#include "core/elementary.hpp"
#include "obs_operators/columns/derived/derived_operator.hpp"

namespace volley {

/// In hPa: the pressure at the ground, reduced to sea level in the standard atmosphere (List 1951).
DerivedQuantity altimeter_setting() {
  const auto value = [](const Air& air, const Location& /*where*/) {
    constexpr double power = 0.190284;
    const double setting =
        math::pow(math::pow(air.hectopascals - 0.3, power) + 8.4228807e-5 * air.ground, 1 / power);
    return setting >= 880 && setting < 1100 ? setting : missing;
  };
  return {"altimeter_setting", "hPa", &Air::ground, value};
}

}  // namespace volley
