#pragma once

#include <map>

#include "core/grids/coordinate.hpp"
#include "core/grids/grid.hpp"

namespace volley {

/// A grid's levels. DART counts them from 1 in the order in which they are stored, and Volley
/// places them by the values of their coordinate. Between two levels, both vary linearly.
class Levels {
 public:
  explicit Levels(const Grid& grid);

  /// Whether the two ways give the same numbers.
  [[nodiscard]] bool are_counts() const { return are_counts_; }

  /// NaN beyond the first or the last level.
  [[nodiscard]] double value_at(double count) const { return convert(count, counts_, values_); }
  [[nodiscard]] double count_at(double value) const { return convert(value, values_, counts_); }

 private:
  static double convert(double number, const Coordinate& from, const Coordinate& to);

  Coordinate values_;
  Coordinate counts_;
  bool are_counts_ = true;
};

/// Works out each grid's levels once.
class LevelsByGrid {
 public:
  const Levels& operator()(const Grid& grid) {
    return known_.try_emplace(&grid, grid).first->second;
  }

 private:
  std::map<const Grid*, Levels> known_;
};

}  // namespace volley
