#pragma once

#include <vector>

#include "core/grids/grid.hpp"
#include "core/grids/mesh/cell_tree.hpp"

namespace volley {

/// A horizontal grid whose points each have their own position: a curvilinear grid, a cubed sphere
/// or an unstructured mesh. It has no levels.
class Mesh final : public Grid {
 public:
  struct Nodes {
    std::vector<Axis> axes;
    Axis longitude;  ///< In degrees, for each point. NaN makes a hole.
    Axis latitude;
  };

  /// Without `cells`, two axes make quadrilaterals, and any other number make triangles.
  explicit Mesh(Nodes nodes, std::vector<Cell> cells = {});

  [[nodiscard]] const Nodes& nodes() const { return nodes_; }
  [[nodiscard]] bool is_hole(std::size_t point) const { return std::isnan(points_[point][0]); }
  /// The angle from east to the direction in which an axis runs, anticlockwise.
  [[nodiscard]] double angle_at(std::size_t point, std::size_t axis) const;

  [[nodiscard]] Geometry geometry() const override { return Geometry::sphere; }
  [[nodiscard]] std::size_t size() const override { return points_.size(); }
  [[nodiscard]] std::vector<Axis> axes() const override { return nodes_.axes; }
  /// A hole is put at some other point.
  [[nodiscard]] Location location(std::size_t point) const override;
  [[nodiscard]] double area(std::size_t point) const override { return areas_[point]; }
  void interpolate(const Location& where, std::vector<Term>& terms) const override;
  [[nodiscard]] std::vector<std::size_t> thinned(std::size_t stride) const override;
  [[nodiscard]] Location sample(const std::array<double, 3>& uniform) const override;

 private:
  Nodes nodes_;
  std::vector<Point> points_;
  std::vector<Cell> cells_;
  CellTree tree_;
  std::vector<double> areas_;
  std::vector<double> area_before_;  ///< Of all the cells before each, and then of all.
};

}  // namespace volley
