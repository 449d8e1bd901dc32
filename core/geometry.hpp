#pragma once

#include <cstdint>
#include <limits>
#include <numbers>

namespace volley {

/// Stands for a value that is absent: a masked point, a failed operator.
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

inline constexpr double earth_radius_km = 6371;
inline constexpr double radians_per_degree = std::numbers::pi / 180;

enum class Geometry : std::uint8_t { ring, sphere };

/// What a vertical value measures, with DART's codes. Pressure is in Pa and height in m.
enum class Vertical : std::int8_t {
  none = -2,
  surface = -1,
  level = 1,
  pressure = 2,
  height = 3,
  scale_height = 4
};

struct Location {
  double x = 0;  ///< The fraction of the ring, or the longitude in radians.
  double y = 0;  ///< The latitude in radians.
  double z = 0;
  Vertical vertical = Vertical::none;
};

/// A grid's vertical coordinate. `unit` converts its numbers to those of a Location: 100 for hPa.
struct VerticalScale {
  Vertical kind = Vertical::none;
  double unit = 1;

  bool operator==(const VerticalScale&) const = default;
};

}  // namespace volley
