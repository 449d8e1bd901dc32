#include "core/grids/domain.hpp"

#include <fmt/format.h>

#include "core/elementary.hpp"
#include "core/text.hpp"

namespace volley {

double Domain::distance_of_sites(const Point& a, const Point& b) const {
  const double straight = std::sqrt(straight_squared(a, b));
  return is_curved ? 2 * math::asin(std::min(1.0, straight / 2)) : straight;
}

std::string Domain::describe(const Location& where) const {
  Names parts;
  for (const DomainAxis& axis : axes())
    parts.push_back(axis.is_angle ? fmt::format("{:g}{}", axis.of(where), "EN"[parts.size()])
                                  : fmt::format("{} {:g}", axis.name, axis.of(where)));
  return join(parts, " ");
}

const Domain& domain_of(Geometry geometry) {
  static const Domain plane = plane_domain();
  if (geometry == Geometry::plane) return plane;
  return geometry == Geometry::ring ? ring_domain() : sphere_domain();
}

}  // namespace volley
