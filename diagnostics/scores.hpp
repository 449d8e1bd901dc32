#pragma once

#include <array>
#include <span>
#include <vector>

#include "diagnostics/cycle_report.hpp"

namespace volley {

/// Means over one variable. The errors and the CRPS are NaN if there is no truth.
struct Scores {
  static constexpr std::array names{"forecast_rmse", "analysis_rmse", "forecast_spread",
                                    "analysis_spread", "analysis_crps"};
  static bool needs_truth(std::size_t score) { return score < 2 || score == 4; }
  std::array<double, names.size()> values{};

  [[nodiscard]] double forecast_rmse() const { return values[0]; }
  [[nodiscard]] double analysis_rmse() const { return values[1]; }
  [[nodiscard]] double forecast_spread() const { return values[2]; }
  [[nodiscard]] double analysis_spread() const { return values[3]; }
  [[nodiscard]] double analysis_crps() const { return values[4]; }
};

/// Area-weighted means over each variable. They run on one rank, in the order of the elements,
/// which makes them independent of the number of ranks.
class SpatialMean {
 public:
  explicit SpatialMean(const StateSpace& space);

  /// The mean of `value_of(element)` over the points of a variable that are not masked.
  template <typename Function>
  [[nodiscard]] double operator()(const Variable& variable, Function value_of) const {
    double sum = 0;
    for (std::size_t i = variable.offset, end = i + variable.size(); i < end; ++i) {
      if (weights_[i] > 0) sum += weights_[i] * value_of(i);
    }
    return sum;
  }

 private:
  std::vector<double> weights_;
};

/// `truth` may be empty.
Scores score(const Variable& variable, const SpatialMean& mean_over, const CycleReport& report,
             std::span<const double> truth);

}  // namespace volley
