#pragma once

#include <cmath>
#include <numeric>
#include <span>

#include "core/grids/geometry.hpp"
#include "core/numerics/quantiles.hpp"

namespace volley {

/// The mean of some repeats, and how far its 95% confidence interval reaches on each side.
struct Estimate {
  double mean;
  double margin;  ///< NaN for a single repeat.
};

/// The margin comes from Student's t distribution.
inline Estimate estimate_from(std::span<const double> repeats) {
  const auto count = static_cast<double>(repeats.size());
  const double mean = std::accumulate(repeats.begin(), repeats.end(), 0.0) / count;
  if (repeats.size() < 2) return {mean, missing};
  double squares = 0;
  for (const double value : repeats) squares += (value - mean) * (value - mean);
  return {mean,
          student_margin(0.95, repeats.size() - 1) * std::sqrt(squares / (count - 1) / count)};
}

}  // namespace volley
