#include "core/grids/mesh/cell_weights.hpp"

#include <algorithm>
#include <numeric>

#include "core/elementary.hpp"

namespace volley {
namespace {

using Offset = TangentPlane::Offset;
using Corners = std::array<Offset, 4>;
using CornerWeights = std::array<double, 4>;

double projection(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

double cross(Offset a, Offset b) { return a.east * b.north - a.north * b.east; }

Offset blend(const Corners& corners, const CornerWeights& weights) {
  Offset sum{0, 0};
  for (std::size_t c = 0; c < corners.size(); ++c) {
    sum.east += weights[c] * corners[c].east;
    sum.north += weights[c] * corners[c].north;
  }
  return sum;
}

CornerWeights barycentric(const Corners& at) {
  const CornerWeights areas{cross(at[1], at[2]), cross(at[2], at[0]), cross(at[0], at[1]), 0};
  const double whole = areas[0] + areas[1] + areas[2];
  return {areas[0] / whole, areas[1] / whole, areas[2] / whole, 0};
}

/// Inverts the bilinear map by Newton's method.
CornerWeights bilinear(const Corners& at) {
  double u = 0.5;
  double v = 0.5;
  const auto weights = [&] {
    return CornerWeights{(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v};
  };
  for (int step = 0; step < 30; ++step) {
    const Offset miss = blend(at, weights());
    const Offset by_u = blend(at, {v - 1, 1 - v, v, -v});
    const Offset by_v = blend(at, {u - 1, -u, u, 1 - u});
    const double du = cross(miss, by_v) / cross(by_u, by_v);
    const double dv = cross(by_u, miss) / cross(by_u, by_v);
    u -= du;
    v -= dv;
    if (std::abs(du) + std::abs(dv) < 1e-9) return weights();
  }
  return {missing, missing, missing, missing};
}

}  // namespace

TangentPlane::TangentPlane(const Location& where) {
  const math::SineAndCosine x = math::quick_sincos(where.x);
  const math::SineAndCosine y = math::quick_sincos(where.y);
  east_ = {-x.sin, x.cos, 0};
  north_ = {-y.sin * x.cos, -y.sin * x.sin, y.cos};
  up_ = {y.cos * x.cos, y.cos * x.sin, y.sin};
}

Offset TangentPlane::components_of(const Point& vector) const {
  return {projection(vector, east_), projection(vector, north_)};
}

Offset TangentPlane::offset_of(const Point& point) const {
  const double height = projection(point, up_) > 0 ? projection(point, up_) : missing;
  const auto [east, north] = components_of(point);
  return {east / height, north / height};
}

Point TangentPlane::direction(double angle) const {
  const math::SineAndCosine turn = math::quick_sincos(angle);
  Point vector{};
  for (std::size_t axis = 0; axis < vector.size(); ++axis)
    vector[axis] = turn.cos * east_[axis] + turn.sin * north_[axis];
  return vector;
}

std::optional<CornerWeights> TangentPlane::weights_in(const Cell& cell,
                                                      std::span<const Point> points) const {
  constexpr double single_precision = 3e-7;
  const double diameter = diameter_of(cell, points);
  const double slack = std::min(1e-3, single_precision / diameter);
  Corners corners{};
  CornerWeights weights{};
  for (std::size_t c = 0; c < cell.size(); ++c) {
    corners[c] = offset_of(points[cell[c]]);
    if (chord(points[cell[c]], up_) > slack * diameter) continue;
    weights[c] = 1;
    return weights;
  }
  weights = cell[2] == cell[3] ? barycentric(corners) : bilinear(corners);
  for (double& weight : weights) {
    if (!(weight >= -slack)) return std::nullopt;
    if (weight <= slack) weight = 0;
  }
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= sum;
  return weights;
}

}  // namespace volley
