#pragma once

#include <span>

namespace volley {

/// The mean of some repeats, and how far its 95% confidence interval reaches on each side.
struct Estimate {
  double mean;
  double margin;  ///< NaN for a single repeat.
};

/// By Student's t.
Estimate estimate_from(std::span<const double> repeats);

}  // namespace volley
