#include "app/read_units.hpp"

#include <cmath>
#include <limits>

#include "core/memory.hpp"

namespace volley {

double read_distance(const Section& section, const std::string& key, Geometry geometry) {
  if (geometry == Geometry::sphere) {
    return section.quantity(key,
                            {{"rad", 1}, {"deg", radians_per_degree}, {"km", 1 / earth_radius_km}});
  }
  const double fraction = section.positive(key);
  if (fraction >= 1) section.warn(key, "this is a fraction of the ring, so it spans all of it");
  return fraction;
}

double read_half_width(const Section& section, Geometry geometry) {
  if (section.is("half_width", "none")) return std::numeric_limits<double>::infinity();
  return read_distance(section, "half_width", geometry);
}

double read_angle(const Section& section, const std::string& key, double most) {
  const double degrees = section.number(key);
  if (std::abs(degrees) > most)
    throw section.error(key, fmt::format("expected degrees from -{0} to {0}", most));
  return degrees * radians_per_degree;
}

std::size_t affordable_count(const Section& section, const std::string& key, std::size_t least,
                             double bytes) {
  const std::size_t count = section.count(key, least);
  const double needed = static_cast<double>(count) * bytes;
  if (needed > memory_of_this_node()) {
    throw section.error(key,
                        fmt::format("each rank would need over {}, and this machine has {}",
                                    format_bytes(needed), format_bytes(memory_of_this_node())));
  }
  return count;
}

}  // namespace volley
