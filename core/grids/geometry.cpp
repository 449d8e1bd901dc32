#include "core/grids/geometry.hpp"

#include "core/grids/domain.hpp"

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
  return domain_of(geometry).point_of(where);
}

double distance(const Location& a, const Location& b, Geometry geometry) {
  return domain_of(geometry).distance(a, b);
}

}  // namespace volley
