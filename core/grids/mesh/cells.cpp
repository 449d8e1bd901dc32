#include "core/grids/mesh/cells.hpp"

#include <algorithm>

namespace volley {
namespace {

/// A curvilinear grid, with either of its axes as the rows.
struct CornerRows {
  std::span<const Point> points;
  std::size_t rows;
  std::size_t length;
  std::size_t row_stride;
  std::size_t stride;

  [[nodiscard]] std::uint32_t at(std::size_t j, std::size_t i) const {
    return static_cast<std::uint32_t>(j * row_stride + i % length * stride);
  }
  [[nodiscard]] double gap(std::uint32_t a, std::uint32_t b) const {
    return chord(points[a], points[b]);
  }
  /// Whether one more step leads from the end of a row to its start.
  [[nodiscard]] bool closes(std::size_t j) const {
    const std::uint32_t last = at(j, length - 1);
    return gap(last, at(j, 0)) <=
           1.5 * std::max(gap(last, at(j, length - 2)), gap(at(j, 0), at(j, 1))) + 1e-9;
  }
};

/// Returns whether there is a seam.
bool close_seam(const CornerRows& grid, std::vector<Cell>& cells) {
  const std::size_t before = cells.size();
  const std::size_t last = grid.length - 1;
  for (std::size_t j = 0; j + 1 < grid.rows && grid.length > 3; ++j) {
    if (grid.closes(j) && grid.closes(j + 1))
      cells.push_back({grid.at(j, last), grid.at(j, 0), grid.at(j + 1, 0), grid.at(j + 1, last)});
  }
  return cells.size() > before;
}

/// The last row of a tripolar grid runs out and back along one line, so that each of its points
/// faces another. Staggering shifts which one by up to a place.
void close_fold(const CornerRows& grid, std::size_t row, std::size_t inner,
                std::vector<Cell>& cells) {
  const std::size_t probe = grid.length / 4;
  const auto facing = [&](std::size_t i, std::size_t shift) {
    return grid.at(row, 2 * grid.length - 2 + shift - i);
  };
  const auto gap = [&](std::size_t shift) {
    return grid.gap(grid.at(row, probe), facing(probe, shift));
  };
  const std::size_t shift = std::ranges::min(std::array<std::size_t, 3>{1, 0, 2}, {}, gap);
  if (!(gap(shift) <= 2.5 * grid.gap(grid.at(row, probe), grid.at(inner, probe)))) return;
  for (std::size_t i = 0; i + 1 < grid.length / 2; ++i)
    cells.push_back({grid.at(row, i), grid.at(row, i + 1), facing(i + 1, shift), facing(i, shift)});
}

}  // namespace

double diameter_of(const Cell& cell, std::span<const Point> points) {
  double longest = 0;
  for (std::size_t a = 1; a < cell.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b)
      longest = std::max(longest, chord(points[cell[a]], points[cell[b]]));
  }
  return longest;
}

std::vector<Cell> quadrilaterals(std::span<const Point> points, std::size_t length) {
  const std::size_t rows = points.size() / length;
  const CornerRows stored{points, rows, length, length, 1};
  std::vector<Cell> cells;
  for (std::size_t j = 0; j + 1 < rows; ++j) {
    for (std::size_t i = 0; i + 1 < length; ++i)
      cells.push_back(
          {stored.at(j, i), stored.at(j, i + 1), stored.at(j + 1, i + 1), stored.at(j + 1, i)});
  }
  for (const CornerRows& grid : {stored, CornerRows{points, length, rows, 1, length}}) {
    if (!close_seam(grid, cells)) continue;
    close_fold(grid, grid.rows - 1, grid.rows - 2, cells);
    close_fold(grid, 0, 1, cells);
  }
  return cells;
}

}  // namespace volley
