#pragma once

#include <optional>

#include "core/grids/mesh/cells.hpp"

namespace volley {

/// The plane that touches the sphere at a place. Points are projected onto it from the sphere's
/// centre, so that great circles become straight lines, at the poles as anywhere else.
class TangentPlane {
 public:
  struct Offset {
    double east;
    double north;
  };

  explicit TangentPlane(const Location& where);

  [[nodiscard]] const Point& origin() const { return up_; }
  /// NaN for a point on the far side of the sphere.
  [[nodiscard]] Offset offset_of(const Point& point) const;
  /// The unit vector at an angle from east, anticlockwise.
  [[nodiscard]] Point direction(double angle) const;
  [[nodiscard]] Offset components_of(const Point& vector) const;

  /// The weights of a cell's corners at the origin, or nothing if that is outside the cell. They
  /// are barycentric in a triangle and bilinear in a quadrilateral. An origin that is on an edge or
  /// a corner, to single precision, gives the other corners no weight.
  [[nodiscard]] std::optional<std::array<double, 4>> weights_in(
      const Cell& cell, std::span<const Point> points) const;

 private:
  Point east_{};
  Point north_{};
  Point up_{};
};

}  // namespace volley
