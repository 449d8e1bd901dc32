#include "core/grids/mesh/mesh.hpp"

#include <algorithm>

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "core/grids/mesh/cell_weights.hpp"

namespace volley {
namespace {

std::vector<Point> points_of(const Mesh::Nodes& nodes) {
  const std::vector<double>& east = nodes.longitude.values;
  const std::vector<double>& north = nodes.latitude.values;
  if (east.size() >= std::size_t{1} << 31U) throw bad_input("it has over 2^31 columns");
  std::vector<Point> points(east.size(), {missing, missing, missing});
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!std::isfinite(east[i] + north[i])) continue;
    if (std::abs(north[i]) > 90.001)
      throw bad_input("'{}' has latitudes beyond 90 degrees", nodes.latitude.name);
    points[i] =
        sphere_domain().point_of({east[i] * radians_per_degree, north[i] * radians_per_degree});
  }
  return points;
}

/// Half the cross product of the diagonals.
double area_of(const Cell& cell, std::span<const Point> points) {
  Point a{};
  Point b{};
  for (std::size_t axis = 0; axis < a.size(); ++axis) {
    a[axis] = points[cell[2]][axis] - points[cell[0]][axis];
    b[axis] = points[cell[3]][axis] - points[cell[1]][axis];
  }
  return chord({a[1] * b[2], a[2] * b[0], a[0] * b[1]}, {a[2] * b[1], a[0] * b[2], a[1] * b[0]}) /
         2;
}

std::vector<Cell> sound_cells(std::vector<Cell> cells, const Mesh::Nodes& nodes,
                              std::span<const Point> points) {
  if (cells.empty())
    cells = nodes.axes.size() == 2 ? quadrilaterals(points, nodes.axes[1].values.size())
                                   : triangulate(points);
  std::erase_if(cells, [&](const Cell& cell) {
    return std::ranges::any_of(cell, [&](std::uint32_t c) { return std::isnan(points[c][0]); }) ||
           diameter_of(cell, points) == 0;
  });
  const auto has_area = [&](const Cell& cell) {
    return area_of(cell, points) > 1e-9 * math::square(diameter_of(cell, points));
  };
  if (std::ranges::none_of(cells, has_area))
    throw bad_input("the positions in '{}' and '{}' enclose no area", nodes.longitude.name,
                    nodes.latitude.name);
  return cells;
}

}  // namespace

Mesh::Mesh(Nodes nodes, std::vector<Cell> cells)
    : nodes_(std::move(nodes)),
      points_(points_of(nodes_)),
      cells_(sound_cells(std::move(cells), nodes_, points_)),
      tree_(cells_, points_),
      areas_(points_.size()),
      area_before_{0.0} {
  for (const Cell& cell : cells_) {
    const double whole = area_of(cell, points_);
    const std::size_t corners = cell[2] == cell[3] ? 3 : 4;
    for (std::size_t c = 0; c < corners; ++c)
      areas_[cell[c]] += whole / static_cast<double>(corners);
    area_before_.push_back(area_before_.back() + whole);
  }
}

Location Mesh::location(std::size_t point) const {
  if (is_hole(point)) point = cells_[point % cells_.size()][0];
  return {nodes_.longitude.values[point] * radians_per_degree,
          nodes_.latitude.values[point] * radians_per_degree};
}

// The parabola through three points of the row gives its direction, at the ends too.
double Mesh::angle_at(std::size_t point, std::size_t axis) const {
  const std::size_t length = nodes_.axes[axis].values.size();
  if (length < 3) return missing;
  std::size_t stride = 1;
  while (++axis < nodes_.axes.size()) stride *= nodes_.axes[axis].values.size();
  const std::size_t i = point / stride % length;
  const std::size_t middle = std::clamp<std::size_t>(i, 1, length - 2);
  const double x = static_cast<double>(i) - static_cast<double>(middle);
  const std::array slopes{x - 0.5, -2 * x, x + 0.5};
  const TangentPlane plane(location(point));
  TangentPlane::Offset along{0, 0};
  for (std::size_t s = 0; s < slopes.size(); ++s) {
    const auto [east, north] =
        plane.offset_of(points_[point - i * stride + (middle - 1 + s) * stride]);
    along = {along.east + slopes[s] * east, along.north + slopes[s] * north};
  }
  return math::atan2(along.north, along.east);
}

// Some models give the points of land made-up positions, whose huge cells lie over the true ones.
// So the smallest cell that holds the place is taken.
void Mesh::interpolate(const Location& where, std::vector<Term>& terms) const {
  if (!(std::isfinite(where.x) && std::abs(where.y) <= 1.571)) return;
  const TangentPlane plane(where);
  const std::size_t first = terms.size();
  double smallest = std::numeric_limits<double>::infinity();
  for (const std::uint32_t number : tree_.candidates(plane.origin())) {
    const Cell& cell = cells_[number];
    const auto weights = plane.weights_in(cell, points_);
    if (!weights || diameter_of(cell, points_) >= smallest) continue;
    smallest = diameter_of(cell, points_);
    terms.resize(first);
    for (std::size_t c = 0; c < cell.size(); ++c) {
      if ((*weights)[c] != 0) terms.push_back({cell[c], (*weights)[c]});
    }
  }
}

std::vector<std::size_t> Mesh::thinned(std::size_t stride) const {
  if (stride >= size()) return {0};
  const bool is_a_list = nodes_.axes.size() == 1;
  const std::size_t length = nodes_.axes.back().values.size();
  const std::size_t rows = is_a_list ? 1 : nodes_.axes[nodes_.axes.size() - 2].values.size();
  std::vector<std::size_t> points;
  for (std::size_t i = 0; i < size(); ++i) {
    const bool is_kept = is_a_list ? i % (stride * stride) == 0
                                   : i % length % stride == 0 && i / length % rows % stride == 0;
    if (is_kept && !is_hole(i)) points.push_back(i);
  }
  return points;
}

Location Mesh::sample(const std::array<double, 3>& uniform) const {
  const double area = uniform[0] * area_before_.back();
  const auto next = std::upper_bound(area_before_.begin(), area_before_.end() - 1, area);
  const Cell& cell = cells_[static_cast<std::size_t>(next - area_before_.begin()) - 1];
  const double u = (area - next[-1]) / (*next - next[-1]);
  const double v = cell[2] == cell[3] ? 1 - std::sqrt(uniform[1]) : uniform[1];
  Point at{};
  for (std::size_t axis = 0; axis < at.size(); ++axis) {
    at[axis] = std::lerp(std::lerp(points_[cell[0]][axis], points_[cell[1]][axis], u),
                         std::lerp(points_[cell[3]][axis], points_[cell[2]][axis], u), v);
  }
  return {math::atan2(at[1], at[0]), math::atan2(at[2], math::hypot(at[0], at[1]))};
}

}  // namespace volley
