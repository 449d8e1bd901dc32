#include "core/grids/mesh/cell_tree.hpp"

#include <algorithm>
#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/algorithms/equals.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace volley {
namespace {

namespace bg = boost::geometry;
using Vertex = bg::model::point<float, 3, bg::cs::cartesian>;
using BoxedCell = std::pair<bg::model::box<Vertex>, std::uint32_t>;

Vertex vertex_at(const Point& point, double shift = 0) {
  return {static_cast<float>(point[0] + shift), static_cast<float>(point[1] + shift),
          static_cast<float>(point[2] + shift)};
}

}  // namespace

struct CellTree::Boxes {
  bg::index::rtree<BoxedCell, bg::index::linear<16>> tree;
};

CellTree::CellTree(std::span<const Cell> cells, std::span<const Point> points) {
  std::vector<BoxedCell> boxed;
  boxed.reserve(cells.size());
  for (const Cell& cell : cells) {
    Point low = points[cell[0]];
    Point high = low;
    for (const std::uint32_t corner : cell) {
      for (std::size_t axis = 0; axis < low.size(); ++axis) {
        low[axis] = std::min(low[axis], points[corner][axis]);
        high[axis] = std::max(high[axis], points[corner][axis]);
      }
    }
    // The sphere bulges out between the corners, and the box is in single precision.
    const double diameter = diameter_of(cell, points);
    const double margin = diameter * diameter / 3 + 5e-7;
    boxed.push_back({{vertex_at(low, -margin), vertex_at(high, margin)},
                     static_cast<std::uint32_t>(boxed.size())});
  }
  boxes_ = std::make_shared<const Boxes>(Boxes{{boxed.begin(), boxed.end()}});
}

std::vector<std::uint32_t> CellTree::candidates(const Point& point) const {
  std::vector<std::uint32_t> found;
  found.reserve(8);
  boxes_->tree.query(bg::index::intersects(vertex_at(point)),
                     boost::make_function_output_iterator(
                         [&](const BoxedCell& cell) { found.push_back(cell.second); }));
  std::ranges::sort(found);
  return found;
}

}  // namespace volley
