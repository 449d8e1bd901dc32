#include "core/elementary.hpp"
#include "obs_operators/columns/derived/derived_operator.hpp"

namespace volley {

/// As a fraction of the mixing ratio at saturation over water, with a constant latent heat.
DerivedQuantity relative_humidity() {
  const auto value = [](const Air& air, const Location& where) {
    const double pressure = where.vertical == Vertical::pressure ? where.z / 100 : air.hectopascals;
    if (air.temperature <= 0 || pressure < 0 || pressure > 1200) return missing;
    const double saturated = 6.11 * math::exp(5418.12 * (1 / 273.0 - 1 / air.temperature));
    return std::clamp(air.mixing_ratio * (pressure - saturated) / (0.622 * saturated), 1e-9, 1.1);
  };
  return {"relative_humidity", "1", &Air::mixing_ratio, value};
}

}  // namespace volley
