#include "core/grids/ring_grid.hpp"

#include <cmath>

namespace volley {

std::vector<Axis> RingGrid::axes() const {
  Axis axis{"location", {}, {{"long_name", "fraction of the ring"}, {"units", "1"}}};
  axis.values.resize(size_);
  for (std::size_t i = 0; i < size_; ++i) axis.values[i] = location(i).x;
  return {axis};
}

Location RingGrid::location(std::size_t point) const {
  return {.x = static_cast<double>(point) / static_cast<double>(size_)};
}

void RingGrid::interpolate(const Location& where, std::vector<Term>& terms) const {
  if (!(where.x >= 0 && where.x <= 1)) return;
  double position = where.x * static_cast<double>(size_);
  // i / size * size may miss i by a rounding error, and a grid point must read that point alone.
  const double nearest = std::floor(position + 0.5);
  if (std::abs(position - nearest) <= 1e-15 * position) position = nearest;
  const auto below = static_cast<std::size_t>(position);
  const double fraction = position - static_cast<double>(below);
  const auto wrapped = [&](std::size_t point) { return point < size_ ? point : point - size_; };
  terms.push_back({wrapped(below), 1 - fraction});
  if (fraction > 0) terms.push_back({wrapped(below + 1), fraction});
}

std::vector<std::size_t> RingGrid::thinned(std::size_t stride) const {
  std::vector<std::size_t> points;
  for (std::size_t i = 0; i < size_; i += stride) points.push_back(i);
  return points;
}

Location RingGrid::sample(const std::array<double, 3>& uniform) const { return {.x = uniform[0]}; }

}  // namespace volley
