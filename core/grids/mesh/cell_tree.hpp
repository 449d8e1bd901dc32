#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/grids/mesh/cells.hpp"

namespace volley {

/// An R-tree of the boxes round some cells.
class CellTree {
 public:
  CellTree(std::span<const Cell> cells, std::span<const Point> points);

  /// The numbers of the few cells that may hold a point, in ascending order.
  [[nodiscard]] std::vector<std::uint32_t> candidates(const Point& point) const;

 private:
  struct Boxes;
  std::shared_ptr<const Boxes> boxes_;
};

}  // namespace volley
