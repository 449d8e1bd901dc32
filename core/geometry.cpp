#include "core/geometry.hpp"

#include <algorithm>
#include <cmath>

namespace volley {

double in_degrees(double radians) {
  const double nearest = radians / radians_per_degree;
  for (const double degrees :
       {std::round(nearest * 1e9) / 1e9, nearest, std::nextafter(nearest, 0.0),
        std::nextafter(nearest, 2 * nearest)}) {
    if (degrees * radians_per_degree == radians) return degrees;
  }
  return nearest;
}

Point point_of(const Location& where, Geometry geometry) {
  if (geometry == Geometry::ring) {
    constexpr double turn = 2 * std::numbers::pi;
    return {std::cos(turn * where.x) / turn, std::sin(turn * where.x) / turn, 0};
  }
  const double radius = std::cos(where.y);
  return {radius * std::cos(where.x), radius * std::sin(where.x), std::sin(where.y)};
}

double distance(const Location& a, const Location& b, Geometry geometry) {
  if (geometry == Geometry::ring) return std::abs(std::remainder(a.x - b.x, 1.0));
  return 2 * std::asin(std::min(1.0, chord(point_of(a, geometry), point_of(b, geometry)) / 2));
}

}  // namespace volley
