#pragma once

#include "core/grids/columns.hpp"
#include "core/grids/coordinate.hpp"
#include "core/grids/mesh/mesh.hpp"

namespace volley {

/// Throws unless the levels rise or fall steadily.
Coordinate coordinate_of(const LevelAxis& levels);

/// A mesh with levels.
class LayeredGrid final : public Grid {
 public:
  /// `place` is that of the levels among the axes.
  LayeredGrid(Columns columns, std::size_t place);

  [[nodiscard]] const Columns& columns() const { return columns_; }

  [[nodiscard]] Geometry geometry() const override { return Geometry::sphere; }
  [[nodiscard]] std::size_t size() const override {
    return columns_.plane->size() * levels_.size();
  }
  [[nodiscard]] std::vector<Axis> axes() const override;
  [[nodiscard]] VerticalScale vertical() const override { return columns_.levels->scale; }
  [[nodiscard]] Location location(std::size_t point) const override;
  [[nodiscard]] double area(std::size_t point) const override {
    return columns_.plane->area(columns_.column_of(point));
  }
  void interpolate(const Location& where, std::vector<Term>& terms) const override;
  [[nodiscard]] std::vector<std::size_t> thinned(std::size_t stride) const override;
  [[nodiscard]] Location sample(const std::array<double, 3>& uniform) const override;

 private:
  Columns columns_;
  std::size_t place_;
  Coordinate levels_;
};

/// The mesh that a grid is, or stands on. Null for any other grid.
const Mesh* mesh_of(const Grid& grid);

}  // namespace volley
