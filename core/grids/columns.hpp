#pragma once

#include <memory>

#include "core/grids/grid.hpp"

namespace volley {

/// The levels of a field.
struct LevelAxis {
  Axis axis;
  VerticalScale scale;
};

/// A field's points as columns that stand on a horizontal grid.
struct Columns {
  std::shared_ptr<const Grid> plane{};        ///< Null if all columns are alike.
  std::shared_ptr<const LevelAxis> levels{};  ///< Null if it has none.
  std::size_t stride = 1;                     ///< From one level to the next, as it is stored.

  [[nodiscard]] std::size_t depth() const { return levels ? levels->axis.values.size() : 1; }
  [[nodiscard]] std::size_t point(std::size_t column, std::size_t level) const {
    return (column / stride * depth() + level) * stride + column % stride;
  }
  [[nodiscard]] std::size_t column_of(std::size_t point) const {
    return point / (stride * depth()) * stride + point % stride;
  }
  [[nodiscard]] std::size_t level_of(std::size_t point) const { return point / stride % depth(); }
};

}  // namespace volley
