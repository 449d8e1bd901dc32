#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "core/grids/state_space.hpp"
#include "core/numerics/gaspari_cohn.hpp"

namespace volley {

/// A place at which the background error of one variable is wanted.
struct Sample {
  Point point;   ///< In half-widths.
  double level;  ///< In vertical half-widths.
  std::size_t variable;
};

/// The fixed covariance of PSAS: sd^2 GC(chord / half-width) GC(vertical gap / vertical half-width)
/// within a variable, and none between variables.
struct Background {
  std::vector<double> deviations;  ///< By variable.
  double half_width;               ///< Radians, or a fraction of the ring.
  double vertical_half_width = std::numeric_limits<double>::infinity();

  [[nodiscard]] Sample sample(const StateSpace& space, const Variable& variable,
                              const Location& where) const {
    Point point = point_of(where, space.geometry());
    for (double& coordinate : point) coordinate /= half_width;
    const bool has_levels = variable.grid->vertical().kind != Vertical::none;
    return {point, has_levels ? where.z / vertical_half_width : 0,
            static_cast<std::size_t>(&variable - space.variables().data())};
  }
};

inline double correlation_between(const Sample& a, const Sample& b) {
  if (a.variable != b.variable) return 0;
  const double across = gaspari_cohn(chord(a.point, b.point));
  return across == 0 ? 0 : across * gaspari_cohn(std::abs(a.level - b.level));
}

}  // namespace volley
