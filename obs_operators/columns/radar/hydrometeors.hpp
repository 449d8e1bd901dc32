#pragma once

#include <array>

// What a radar sees of precipitation whose sizes are exponentially distributed. All is in SI units.

namespace volley {

inline constexpr std::array hydrometeor_names{"rain", "snow", "graupel"};

struct Microphysics {
  struct Species {
    double intercept;
    double density;
  };
  std::array<Species, 3> species;  ///< In the order of those names.
  double dielectric_factor;        ///< Of ice, over that of water.
  bool has_wet_graupel;            ///< Above freezing, it is coated with water.
};

struct Precipitation {
  std::array<double, 3> mixing_ratios;
  double air_density;
  double temperature;
};

struct Echo {
  double factor = 0;      ///< The reflectivity factor Z, in mm⁶/m³ (Smith et al. 1975).
  double fall_speed = 0;  ///< The mean of the species', weighted by Z (Lin et al. 1983).
};

Echo echo_of(const Precipitation& here, const Microphysics& scheme);

/// That of rain that has this reflectivity in dBZ, as DART has it.
double fall_speed_of_rain(double reflectivity, double air_density);

}  // namespace volley
