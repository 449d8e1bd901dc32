#include "obs_operators/columns/derived/derived_operator.hpp"

namespace volley {

/// At the observation itself, in N units (Smith and Weintraub 1953).
DerivedQuantity refractivity() {
  const auto value = [](const Air& air, const Location& where) {
    constexpr double epsilon = 287.05 / 461.51;
    const double humidity = air.specific_humidity;
    const double vapour = humidity * air.hectopascals / (epsilon + (1 - epsilon) * humidity);
    const double units =
        (77.6 * air.hectopascals + 3.73e5 * vapour / air.temperature) / air.temperature;
    return where.vertical == Vertical::height && units >= 0 ? units : missing;
  };
  return {"refractivity", "", &Air::specific_humidity, value};
}

}  // namespace volley
