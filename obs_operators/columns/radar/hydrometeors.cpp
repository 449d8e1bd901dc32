#include "obs_operators/columns/radar/hydrometeors.hpp"

#include <cmath>
#include <numbers>

#include "core/elementary.hpp"

namespace volley {

Echo echo_of(const Precipitation& here, const Microphysics& scheme) {
  enum : std::size_t { rain, snow, graupel };
  constexpr double least_mixing_ratio = 1e-6;
  const bool is_frozen = here.temperature < 273.15;
  Echo echo;
  for (const std::size_t s : {rain, snow, graupel}) {
    if (here.mixing_ratios[s] < least_mixing_ratio) continue;
    const auto [intercept, density] = scheme.species[s];
    const double diameter = math::pow(
        here.air_density * here.mixing_ratios[s] / (std::numbers::pi * density * intercept), 0.25);
    double factor = 7.2e20 * intercept * math::pow(diameter, 7);
    if (s == graupel && !is_frozen && scheme.has_wet_graupel)
      factor = math::pow(factor, 0.95);
    else if (s == graupel || (s == snow && is_frozen))
      factor *= scheme.dielectric_factor * math::square(density / scheme.species[rain].density);
    // Each constant is a gamma function, of 7 plus the power of the diameter.
    const double speed = s == rain   ? 842 * 3376.92 * math::pow(diameter, 0.8)
                         : s == snow ? 4.84 * 1155.38 * math::pow(diameter, 0.25)
                                     : 1871.25 * std::sqrt(21.8 * density * diameter);
    echo.factor += factor;
    echo.fall_speed += factor * speed / (720 * std::sqrt(here.air_density));
  }
  if (echo.factor > 0) echo.fall_speed /= echo.factor;
  return echo;
}

double fall_speed_of_rain(double reflectivity, double air_density) {
  return 2.6 * math::pow(10, 0.107 * reflectivity / 10) * math::pow(1.2 / air_density, 0.4);
}

}  // namespace volley
