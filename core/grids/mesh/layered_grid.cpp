#include "core/grids/mesh/layered_grid.hpp"
#include "core/error.hpp"

#include <algorithm>

namespace volley {

Coordinate coordinate_of(const LevelAxis& levels) {
  try {
    return Coordinate(levels.axis.values);
  } catch (const Error& error) {
    throw bad_input("coordinate '{}': {}", levels.axis.name, error.what());
  }
}

LayeredGrid::LayeredGrid(Columns columns, std::size_t place)
    : columns_(std::move(columns)), place_(place), levels_(coordinate_of(*columns_.levels)) {}

std::vector<Axis> LayeredGrid::axes() const {
  std::vector<Axis> axes = columns_.plane->axes();
  axes.insert(axes.begin() + static_cast<std::ptrdiff_t>(place_), columns_.levels->axis);
  return axes;
}

Location LayeredGrid::location(std::size_t point) const {
  const Location ground = columns_.plane->location(columns_.column_of(point));
  return {ground.x, ground.y, levels_[columns_.level_of(point)] * vertical().unit, vertical().kind};
}

void LayeredGrid::interpolate(const Location& where, std::vector<Term>& terms) const {
  std::optional<Bracket> level;
  if (where.vertical == vertical().kind) level = levels_.bracket(where.z / vertical().unit);
  if (!has_a_level(where.vertical) && levels_.size() == 1) level = Bracket{0, 0, 0};
  if (!level) return;
  std::vector<Term> across;
  columns_.plane->interpolate(where, across);
  for (const Term& k :
       {Term{level->first, 1 - level->fraction}, {level->second, level->fraction}}) {
    for (std::size_t c = 0; c < across.size() && k.weight != 0; ++c)
      terms.push_back({columns_.point(across[c].index, k.index), k.weight * across[c].weight});
  }
}

std::vector<std::size_t> LayeredGrid::thinned(std::size_t stride) const {
  std::vector<std::size_t> points;
  for (const std::size_t column : columns_.plane->thinned(stride)) {
    for (std::size_t k = 0; k < levels_.size(); ++k) points.push_back(columns_.point(column, k));
  }
  std::ranges::sort(points);
  return points;
}

Location LayeredGrid::sample(const std::array<double, 3>& uniform) const {
  const Location ground = columns_.plane->sample(uniform);
  return {ground.x, ground.y,
          std::lerp(levels_.lowest(), levels_.highest(), uniform[2]) * vertical().unit,
          vertical().kind};
}

const Mesh* mesh_of(const Grid& grid) {
  const auto* const layered = dynamic_cast<const LayeredGrid*>(&grid);
  return dynamic_cast<const Mesh*>(layered != nullptr ? layered->columns().plane.get() : &grid);
}

}  // namespace volley
