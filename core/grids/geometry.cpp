#include "core/grids/geometry.hpp"

#include <algorithm>
#include <cmath>

#include "core/elementary.hpp"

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
    const auto [sine, cosine] = math::quick_sincos(turn * where.x);
    return {cosine / turn, sine / turn, 0};
  }
  const math::SineAndCosine east = math::quick_sincos(where.x);
  const math::SineAndCosine north = math::quick_sincos(where.y);
  return {north.cos * east.cos, north.cos * east.sin, north.sin};
}

double distance(const Location& a, const Location& b, Geometry geometry) {
  if (geometry == Geometry::ring) return std::abs(std::remainder(a.x - b.x, 1.0));
  return 2 * math::asin(std::min(1.0, chord(point_of(a, geometry), point_of(b, geometry)) / 2));
}

}  // namespace volley
