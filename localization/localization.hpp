#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>

#include "core/grids/domain.hpp"
#include "localization/sampling_error.hpp"
#include "localization/taper.hpp"

namespace volley {

/// A location in the form that distances are computed from: the three coordinates that its domain
/// gives it, and then the vertical position in vertical half-widths.
using Site = std::array<double, 4>;

inline Point horizontal_of(const Site& site) { return {site[0], site[1], site[2]}; }

/// The vertical position of a site that has none. Only the horizontal distance applies to it.
inline constexpr double no_level = -std::numeric_limits<double>::max();

/// Consecutive observations at one site, such as a report's wind components. They share their
/// neighbours and their taper.
struct Station {
  Site site;
  double scale;         ///< One over the square of their horizontal half-width.
  std::uint32_t first;  ///< Its first row in the update log.
  std::uint32_t count;
  std::uint64_t excluded = 0;  ///< A bit for each variable that they may not change.
  double vertical_scale = 1;   ///< The square of the widest vertical half-width over their own.
};

/// The square of a site's vertical distance from a station, in the half-widths of its taper.
inline double vertical_squared(const Site& site, const Station& station) {
  const double up =
      station.site[3] == no_level || site[3] == no_level ? 0 : site[3] - station.site[3];
  return station.vertical_scale * up * up;
}

/// How far a site is from a station, in the half-widths of its taper.
inline double half_widths_to(const Site& site, const Station& station, const Domain& domain) {
  const double across = domain.distance_of_sites(horizontal_of(station.site), horizontal_of(site));
  return std::sqrt(station.scale * across * across + vertical_squared(site, station));
}

/// Increments fade towards a model's top, since targets there count as further away.
struct Damping {
  double end;       ///< Where none is left, in the units of a Location.
  double downward;  ///< The sign of a step down.
};

/// How far observations reach. An infinite half-width means none in that direction.
struct Localization {
  static constexpr double unlimited = std::numeric_limits<double>::infinity();

  Domain domain = ring_domain();
  double half_width = unlimited;           ///< In the units of a Location.
  double vertical_half_width = unlimited;  ///< In the units of a Location of the kind `vertical`.
  Vertical vertical = Vertical::none;
  double widest_own =
      0;  ///< The widest finite half-width that a type has in place of `half_width`.

  std::size_t groups = 1;  ///< Of the hierarchical filter (Anderson 2007).
  std::size_t most_neighbours =
      0;  ///< Where observations have more, they are narrowed. 0 is no limit.
  bool excludes_variables = false;  ///< Some type may not change some variable.

  /// If some types have their own, this is that of the rest, and `vertical_half_width` the widest.
  double usual_vertical_half_width = 0;
  std::shared_ptr<const SamplingErrorTable> sampling_errors{};  ///< If they are to be corrected.
  /// Unless it is 0, the state's vertical positions come with each analysis, in a coordinate of
  /// their own, and its levels span roughly so many half-widths. That only shapes the tiles.
  double converted_depth = 0;
  Taper taper{};
  std::optional<Damping> damping{};
  std::size_t tile_width = 32;  ///< That of the state, which fills a few of the kernel's vectors.

  static constexpr std::size_t most_groups = 32;
  static double scale_of(double width) { return 1 / (width * width); }
  /// The widest finite horizontal half-width, if there is any.
  [[nodiscard]] double widest() const {
    if (half_width != unlimited) return std::max(half_width, widest_own);
    if (widest_own > 0) return widest_own;
    return unlimited;
  }

  [[nodiscard]] bool is_active() const {
    return widest() != unlimited || vertical_half_width != unlimited;
  }

  /// The last coordinate of a site, for a vertical position that is NaN if there is none.
  [[nodiscard]] double level_at(double position) const {
    return vertical_half_width != unlimited && std::isfinite(position)
               ? position / vertical_half_width
               : no_level;
  }

  [[nodiscard]] double level_of(const Location& location) const {
    const bool has_level =
        vertical_half_width != unlimited && location.vertical == vertical && converted_depth == 0;
    return has_level ? location.z / vertical_half_width : no_level;
  }

  /// Locations that the taper cannot tell apart have the same site.
  [[nodiscard]] Site site(const Location& location) const {
    const double level = level_of(location);
    if (widest() == unlimited) return {0, 0, 0, level};
    const auto [x, y, z] = domain.metric->site_of(location);
    return {x, y, z, level};
  }
};

/// The taper vanishes from two half-widths on. A search goes a little further, so that rounding
/// can never make it miss a pair with a weight above zero.
inline constexpr double search_reach_squared = 4.0001;

}  // namespace volley
