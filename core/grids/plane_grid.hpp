#pragma once

#include "core/grids/coordinate.hpp"
#include "core/grids/grid.hpp"

namespace volley {

/// The points at which lines of x and of y cross on a plane. They need not be evenly spaced.
class PlaneGrid final : public Grid {
 public:
  enum class Fastest : std::uint8_t { x, y };

  /// The `plane` gives the periods and the unit. Throws unless each axis is monotonic, has two
  /// points or more, and is shorter than its period.
  PlaneGrid(Axis x, Axis y, const Domain& plane = plane_domain(), Fastest fastest = Fastest::x);

  [[nodiscard]] Geometry geometry() const override { return Geometry::plane; }
  [[nodiscard]] const Domain& domain() const override { return domain_; }
  [[nodiscard]] std::size_t size() const override { return lines_[0].size() * lines_[1].size(); }
  [[nodiscard]] std::vector<Axis> axes() const override;
  [[nodiscard]] Location location(std::size_t point) const override;
  [[nodiscard]] double area(std::size_t point) const override;
  void interpolate(const Location& where, std::vector<Term>& terms) const override;
  [[nodiscard]] std::vector<std::size_t> thinned(std::size_t stride) const override;
  [[nodiscard]] Location sample(const std::array<double, 3>& uniform) const override;

 private:
  [[nodiscard]] std::size_t index(std::size_t point, std::size_t axis) const {
    return point / strides_[axis] % lines_[axis].size();
  }
  /// Its period, or else the distance between its ends.
  [[nodiscard]] double length(std::size_t axis) const;
  [[nodiscard]] std::optional<Bracket> bracket(double value, std::size_t axis) const;

  // Each of these has x first.
  std::array<Axis, 2> axes_;
  std::array<Coordinate, 2> lines_;
  std::array<std::size_t, 2> strides_;
  Domain domain_;
};

}  // namespace volley
