#include "core/grids/plane_grid.hpp"

#include "core/elementary.hpp"
#include "core/error.hpp"

namespace volley {
namespace {

Coordinate line_along(const Axis& axis) {
  try {
    if (axis.values.size() < 2) throw bad_input("it needs two points or more");
    return Coordinate(axis.values);
  } catch (const Error& cause) {
    throw bad_input("the axis '{}': {}", axis.name, cause.what());
  }
}

}  // namespace

PlaneGrid::PlaneGrid(Axis x, Axis y, const Domain& plane, Fastest fastest)
    : axes_{std::move(x), std::move(y)},
      lines_{line_along(axes_[0]), line_along(axes_[1])},
      strides_{fastest == Fastest::x ? 1 : lines_[1].size(),
               fastest == Fastest::x ? lines_[0].size() : 1},
      domain_(plane) {
  std::array<double, 2> furthest{};
  for (std::size_t a = 0; a < 2; ++a) {
    const Coordinate& line = lines_[a];
    const double seam = domain_.period(a) - (line.highest() - line.lowest());
    if (std::isfinite(seam) && !(seam > 1e-6 * line.widest_step() && seam < 2 * line.widest_step()))
      throw bad_input(
          "'{}' runs from {:g} to {:g}, so its period must be about one step more than that, and "
          "not {:g}",
          axes_[a].name, line.lowest(), line.highest(), domain_.period(a));
    furthest[a] = length(a) / (std::isfinite(seam) ? 2 : 1);
    axes_[a].attributes["axis"] = a == 0 ? "X" : "Y";
    axes_[a].attributes.try_emplace("units", domain_.axes()[a].units);
  }
  domain_.area = length(0) * length(1);
  domain_.diameter = math::hypot(furthest[0], furthest[1]);
}

double PlaneGrid::length(std::size_t axis) const {
  const double period = domain_.period(axis);
  return std::isfinite(period) ? period : lines_[axis].highest() - lines_[axis].lowest();
}

std::vector<Axis> PlaneGrid::axes() const {
  return strides_[0] == 1 ? std::vector{axes_[1], axes_[0]} : std::vector{axes_[0], axes_[1]};
}

Location PlaneGrid::location(std::size_t point) const {
  return {lines_[0][index(point, 0)], lines_[1][index(point, 1)]};
}

// A point on a wall counts as fully as its neighbour, so an even grid's mean is the plain one.
double PlaneGrid::area(std::size_t point) const {
  const auto width = [&](std::size_t axis) {
    const std::size_t i = index(point, axis);
    const std::size_t before = i == 0 ? 0 : i - 1;
    const std::size_t after = std::min(i + 1, lines_[axis].size() - 1);
    return std::abs(lines_[axis][after] - lines_[axis][before]) /
           static_cast<double>(after - before);
  };
  return width(0) * width(1);
}

std::optional<Bracket> PlaneGrid::bracket(double value, std::size_t axis) const {
  const Coordinate& line = lines_[axis];
  const double period = domain_.period(axis);
  if (!std::isfinite(value)) return std::nullopt;
  if (!std::isfinite(period)) return line.bracket(value);
  value -= period * std::floor((value - line.lowest()) / period);
  if (const std::optional<Bracket> within = line.bracket(value)) return within;
  return line.seam((value - line.highest()) / (period + line.lowest() - line.highest()));
}

void PlaneGrid::interpolate(const Location& where, std::vector<Term>& terms) const {
  const std::optional<Bracket> x = bracket(where.x, 0);
  const std::optional<Bracket> y = bracket(where.y, 1);
  if (!x || !y) return;
  for (const auto& [j, up] : {std::pair{y->first, 1 - y->fraction}, {y->second, y->fraction}}) {
    for (const auto& [i, on] : {std::pair{x->first, 1 - x->fraction}, {x->second, x->fraction}}) {
      if (up * on > 0) terms.push_back({i * strides_[0] + j * strides_[1], up * on});
    }
  }
}

std::vector<std::size_t> PlaneGrid::thinned(std::size_t stride) const {
  std::vector<std::size_t> points;
  for (std::size_t point = 0; point < size(); ++point) {
    if (index(point, 0) % stride == 0 && index(point, 1) % stride == 0) points.push_back(point);
  }
  return points;
}

Location PlaneGrid::sample(const std::array<double, 3>& uniform) const {
  return {lines_[0].lowest() + uniform[0] * length(0), lines_[1].lowest() + uniform[1] * length(1)};
}

}  // namespace volley
