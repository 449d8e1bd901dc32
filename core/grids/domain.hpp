#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/grids/geometry.hpp"

namespace volley {

/// A horizontal coordinate, under the name and in the units that keys and files have for it.
struct DomainAxis {
  static constexpr double closed = std::numeric_limits<double>::infinity();

  const char* name = "";
  const char* units = "";
  double Location::*coordinate = nullptr;
  double lowest = -closed;  ///< The extent that a user's positions may have, in `units`.
  double highest = closed;
  double period = closed;  ///< In the units of a Location.
  bool is_angle = false;   ///< A Location has it in radians, and users have it in degrees.

  /// The size of one of its `units`, in those of a Location.
  [[nodiscard]] double unit() const { return is_angle ? radians_per_degree : 1; }
  /// The coordinate in `units`, such that multiplying it by `unit` gives back the same bits.
  [[nodiscard]] double of(const Location& where) const {
    return is_angle ? in_degrees(where.*coordinate) : where.*coordinate;
  }
};

/// The formulas that differ from one kind of domain to another.
class Metric {
 public:
  /// A node of a quadrature round some centre, which `moved` puts in its place.
  struct Node {
    Point offset;
    double weight;
  };

  virtual ~Metric() = default;
  /// The form of a position from which distances are computed.
  [[nodiscard]] virtual Point site_of(const Location& where) const = 0;
  /// A position in space. A correlation of the chords between these is positive definite.
  [[nodiscard]] virtual Point point_of(const Location& where) const = 0;
  /// Whether a file's position can be one of the domain's.
  [[nodiscard]] virtual bool contains(const Location& where) const = 0;
  /// The nodes of the mean within a radius, about `spacing` apart.
  [[nodiscard]] virtual std::vector<Node> disc(double radius, double spacing) const = 0;
  [[nodiscard]] virtual Location moved(Location centre, const Point& offset) const = 0;
  /// The units that a distance may have, with their sizes, and with a Location's own first.
  /// If there are none, it is a plain number.
  [[nodiscard]] virtual std::vector<std::pair<std::string, double>> distance_units() const = 0;
  /// The distance between two positions' points.
  [[nodiscard]] virtual double chord(const Location& a, const Location& b) const {
    return volley::chord(point_of(a), point_of(b));
  }
};

/// The space in which a model's points and its observations lie.
struct Domain {
  const char* name;
  std::size_t dimensions;  ///< The number of horizontal axes, 1 or 2.
  std::array<DomainAxis, 2> horizontal;
  bool has_vertical;  ///< Whether its observations have a vertical position too.
  /// Whether its sites are unit vectors, whose distance is the arc between them. Otherwise they are
  /// the coordinates themselves, and the distance is straight.
  bool is_curved;
  double area;
  double diameter;  ///< The longest distance.
  const Metric* metric;

  bool operator==(const Domain& other) const {
    return metric == other.metric && period(0) == other.period(0) && period(1) == other.period(1);
  }

  [[nodiscard]] std::span<const DomainAxis> axes() const { return {horizontal.data(), dimensions}; }
  [[nodiscard]] bool has_axis(std::string_view axis) const {
    return std::ranges::any_of(axes(), [&](const DomainAxis& one) { return one.name == axis; });
  }
  [[nodiscard]] bool is_a_plane() const { return dimensions == 2 && !is_curved; }
  /// The period of a site's first or second coordinate, which is infinite if it has none.
  [[nodiscard]] double period(std::size_t axis) const {
    if (is_curved) return DomainAxis::closed;
    return horizontal[axis].period;
  }

  /// The squared length of the shortest straight line between two sites. It is quick to work out,
  /// and no longer than their distance.
  [[nodiscard]] double straight_squared(const Point& a, const Point& b) const {
    const auto gap = [&](std::size_t axis) {
      const double direct = std::abs(a[axis] - b[axis]);
      return direct > period(axis) / 2 ? std::remainder(direct, period(axis)) : direct;
    };
    return gap(0) * gap(0) + gap(1) * gap(1) + (a[2] - b[2]) * (a[2] - b[2]);
  }
  [[nodiscard]] double distance_of_sites(const Point& a, const Point& b) const;
  /// The horizontal distance, in the units of a Location.
  [[nodiscard]] double distance(const Location& a, const Location& b) const {
    return distance_of_sites(metric->site_of(a), metric->site_of(b));
  }
  [[nodiscard]] Point point_of(const Location& where) const { return metric->point_of(where); }
  /// A horizontal position in words, such as "10E 20N" or "location 0.25".
  [[nodiscard]] std::string describe(const Location& where) const;
};

/// A periodic line of length 1.
const Domain& ring_domain();
/// The unit sphere, with longitudes and latitudes.
const Domain& sphere_domain();
/// A plane that is periodic or closed along x and along y. Their `units` count only if they are a
/// length.
Domain plane_domain(std::array<double, 2> periods = {DomainAxis::closed, DomainAxis::closed},
                    const std::string& units = "");
const Domain& domain_of(Geometry geometry);

}  // namespace volley
