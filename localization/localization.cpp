#include "localization/localization.hpp"

#include "core/elementary.hpp"

namespace volley {

double half_widths_to(const Site& site, const Station& station, Geometry geometry) {
  const Site& from = station.site;
  const double across =
      geometry == Geometry::ring
          ? std::remainder(site[0] - from[0], 1.0)
          : 2 * math::asin(std::min(
                    1.0, chord({from[0], from[1], from[2]}, {site[0], site[1], site[2]}) / 2));
  const double up = from[3] == no_level || site[3] == no_level ? 0 : site[3] - from[3];
  return std::sqrt(station.scale * across * across + station.vertical_scale * up * up);
}

}  // namespace volley
