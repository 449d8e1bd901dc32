#include "observations/levels.hpp"

#include <cmath>

#include "core/grids/lonlat_grid.hpp"

namespace volley {
namespace {

std::vector<double> level_values(const Grid& grid) {
  std::vector<double> values;
  for (const std::size_t point : grid.thinned(grid.size()))
    values.push_back(grid.location(point).z);
  return values;
}

}  // namespace

Levels::Levels(const Grid& grid)
    : values_(level_values(grid)), counts_(evenly_spaced(values_.size(), 1, 1)) {
  for (std::size_t k = 0; k < values_.size(); ++k)
    are_counts_ = are_counts_ && values_[k] == counts_[k];
}

double Levels::convert(double number, const Coordinate& from, const Coordinate& to) {
  const std::optional<Bracket> found = from.bracket(number);
  return found ? std::lerp(to[found->first], to[found->second], found->fraction) : missing;
}

}  // namespace volley
