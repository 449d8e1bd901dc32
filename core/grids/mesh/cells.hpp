#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/grids/geometry.hpp"

// Joining points on the sphere into cells. A point that is NaN is a hole, and is in no cell.

namespace volley {

/// Its corners, in order round it. A triangle repeats its last.
using Cell = std::array<std::uint32_t, 4>;

/// The longest chord between two of its corners.
double diameter_of(const Cell& cell, std::span<const Point> points);

/// The cells of a curvilinear grid whose rows have `length` points. They close the seam of a
/// periodic grid and the fold of a tripolar one, which the points themselves show.
std::vector<Cell> quadrilaterals(std::span<const Point> points, std::size_t length);

/// The Delaunay triangles, but for those that span a bay or a hole of the mesh.
std::vector<Cell> triangulate(std::span<const Point> points);

}  // namespace volley
