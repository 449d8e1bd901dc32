#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

namespace volley {

/// Stands for a value that is absent: a masked point, a failed operator.
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Stands for an absent value in DART's files.
inline constexpr double dart_missing = -888888;

inline constexpr double earth_radius_km = 6371;
inline constexpr double radians_per_degree = std::numbers::pi / 180;

/// The name by which a grid chooses one of the built-in domains of core/grids/domain.hpp.
enum class Geometry : std::uint8_t { ring, sphere, plane };

/// What a vertical value measures, with DART's codes. Pressure is in Pa and height in m.
enum class Vertical : std::int8_t {
  none = -2,
  surface = -1,
  level = 1,
  pressure = 2,
  height = 3,
  scale_height = 4
};

inline bool has_a_level(Vertical kind) {
  return kind != Vertical::none && kind != Vertical::surface;
}

struct Location {
  double x = 0;  ///< The fraction of the ring, the longitude in radians, or a plane's x.
  double y = 0;  ///< The latitude in radians, or a plane's y.
  double z = 0;
  Vertical vertical = Vertical::none;
};

/// A grid's vertical coordinate. `unit` converts its numbers to those of a Location: 100 for hPa.
struct VerticalScale {
  Vertical kind = Vertical::none;
  double unit = 1;

  bool operator==(const VerticalScale&) const = default;
};

/// The degrees that give these radians again, bit for bit, if there are any.
double in_degrees(double radians);

/// A position in space: on the unit sphere, or on a ring of circumference 1.
using Point = std::array<double, 3>;
Point point_of(const Location& where, Geometry geometry);

inline double chord(const Point& a, const Point& b) {
  const Point d{a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return std::sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
}

/// Horizontally, along the ring or a great circle.
double distance(const Location& a, const Location& b, Geometry geometry);

}  // namespace volley
