#include "core/geometry.hpp"

#include <algorithm>
#include <cmath>

namespace volley {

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
