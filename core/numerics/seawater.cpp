#include "core/numerics/seawater.hpp"

#include "core/elementary.hpp"
#include "core/grids/geometry.hpp"

namespace volley {
namespace {

/// In K for each dbar.
double adiabatic_lapse_rate(double t, double salinity, double p) {
  const double s = salinity - 35;
  const double at_surface = 3.5803e-5 + t * (8.5258e-6 + t * (-6.836e-8 + t * 6.6228e-10)) +
                            s * (1.8932e-6 - t * 4.2393e-8);
  const double linear = 1.8741e-8 + t * (-6.7795e-10 + t * (8.733e-12 - t * 5.4481e-14)) +
                        s * (-1.1351e-10 + t * 2.7759e-12);
  const double quadratic = -4.6206e-13 + t * (1.8676e-14 - t * 2.1687e-16);
  return at_surface + p * (linear + p * quadratic);
}

}  // namespace

double sea_pressure(double depth) {
  return 0.59808 * math::expm1(-0.025 * depth) + depth * (1.00766 + 2.28405e-6 * depth);
}

// One Runge-Kutta step down from the surface.
double sea_depth(double pressure, double latitude) {
  const double x = math::square(math::sin(latitude));
  const double gravity = 9.780318 * (1 + (5.2788e-3 + 2.36e-5 * x) * x) + 1.092e-6 * pressure;
  return (((-1.82e-15 * pressure + 2.279e-10) * pressure - 2.2512e-5) * pressure + 9.72659) *
         pressure / gravity;
}

double in_situ_temperature(double potential, double salinity, double pressure) {
  if (!(potential > -10 && potential < 60)) return missing;
  const auto warming = [&](double so_far, double share) {
    return pressure * adiabatic_lapse_rate(potential + so_far, salinity, share * pressure);
  };
  const double k1 = warming(0, 0);
  const double k2 = warming(k1 / 2, 0.5);
  const double k3 = warming(k2 / 2, 0.5);
  return potential + (k1 + 2 * k2 + 2 * k3 + warming(k3, 1)) / 6;
}

}  // namespace volley
