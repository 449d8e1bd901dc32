#include "models/shallow_water/shallow_water_cases.hpp"

#include <algorithm>
#include <cmath>

#include "core/elementary.hpp"
#include "models/shallow_water/shallow_water_dynamics.hpp"

namespace volley {
namespace {

using std::numbers::pi;

constexpr double case2_speed = 2 * pi * planet::radius / (12 * 86400);
constexpr double case5_speed = 20;
constexpr double haurwitz_rate = 7.848e-6;

double bell(double x) { return math::exp(-x * x); }

/// The mean of h0 - (a Omega u0 + u0^2 / 2) sin^2(latitude) / g.
double mean_for_solid_rotation(double equatorial_height, double speed) {
  return equatorial_height -
         speed * (planet::radius * planet::rotation + speed / 2) / (3 * planet::gravity);
}

/// The Rossby-Haurwitz wave of wavenumber 4.
FlowPoint haurwitz_wave(const Location& p) {
  const double speed = planet::radius * haurwitz_rate;
  const double c = math::cos(p.y);
  const double s = math::sin(p.y);
  return {speed * (c + c * c * c * (4 * s * s - c * c) * math::cos(4 * p.x)),
          -4 * speed * c * c * c * s * math::sin(4 * p.x)};
}

/// The mean of equation 146 of Williamson et al. (1992). Over the sphere, the 2nd, 6th, 8th and
/// 10th powers of cos(latitude) have the means 2/3, 16/35, 128/315 and 256/693.
double haurwitz_mean_height() {
  const double w = haurwitz_rate;
  const double a = w * (planet::rotation + w / 2) * 2 / 3 +
                   w * w / 4 * (5 * 256.0 / 693 + 26 * 128.0 / 315 - 32 * 16.0 / 35);
  return 8000 + planet::radius * planet::radius * a / planet::gravity;
}

FlowPoint galewsky_jet(const Location& p) {
  constexpr double south = pi / 7;
  constexpr double north = pi / 2 - south;
  FlowPoint point{.bump = 120 * math::cos(p.y) * bell(3 * std::remainder(p.x, 2 * pi)) *
                          bell(15 * (pi / 4 - p.y))};
  if (p.y > south && p.y < north)
    point.u = 80 * math::exp(1 / ((p.y - south) * (p.y - north)) + 4 / math::square(north - south));
  return point;
}

/// A westerly jet in each hemisphere, between easterlies. The eddies that it sheds keep the real
/// flow far weaker. With milder jets or lower mountains, they settle into a periodic vortex street.
FlowPoint unstable_jets(const Location& p) {
  const double degrees = std::abs(p.y) / radians_per_degree;
  return {110 * bell((degrees - 40) / 7) - 30 * bell((degrees - 18) / 10) -
          80 * bell((degrees - 62) / 10)};
}

}  // namespace

FlowPoint flow_at(FlowCase flow, const Location& where) {
  if (flow == FlowCase::williamson2) return {case2_speed * math::cos(where.y)};
  if (flow == FlowCase::williamson5) return {case5_speed * math::cos(where.y)};
  if (flow == FlowCase::williamson6) return haurwitz_wave(where);
  return flow == FlowCase::galewsky ? galewsky_jet(where) : unstable_jets(where);
}

double mean_height(FlowCase flow) {
  if (flow == FlowCase::williamson2)
    return mean_for_solid_rotation(2.94e4 / planet::gravity, case2_speed);
  if (flow == FlowCase::williamson5) return mean_for_solid_rotation(5960, case5_speed);
  return flow == FlowCase::williamson6 ? haurwitz_mean_height() : 10000;
}

double ground_height(Orography orography, const Location& where) {
  if (orography == Orography::none) return 0;
  if (orography == Orography::mountain) {  // The cone of Williamson et al. (1992), case 5.
    return 2000 * (1 - std::min(1.0, math::hypot(where.x - 1.5 * pi, where.y - pi / 6) / (pi / 9)));
  }
  // Tibet, the Rockies and the Andes: longitude, latitude and radius in degrees, and height.
  constexpr std::array<std::array<double, 4>, 3> massifs{
      {{90, 35, 17, 4000}, {250, 42, 14, 2900}, {290, -30, 12, 2900}}};
  double height = 0;
  for (const auto& [x, y, radius, top] : massifs) {
    const Location summit{x * radians_per_degree, y * radians_per_degree};
    height += top * bell(sphere_domain().distance(where, summit) / (radius * radians_per_degree));
  }
  return height;
}

}  // namespace volley
