#pragma once

#include <cstring>
#include <span>

#include "assim_tools/accepted.hpp"
#include "assim_tools/increment_rule.hpp"
#include "inflation/adaptive.hpp"

namespace volley {

inline std::size_t update_length(std::size_t members) {
  return 2 * members + longest_report - 1 + sizeof(InnovationStatistics) / sizeof(double);
}

/// The parts of an observation's update, which is one row of doubles.
struct UpdateView {
  const double* row;
  std::size_t members;

  /// Its dot product with any x is the regression coefficient of x on the observation.
  [[nodiscard]] const double* regressor() const { return row; }
  [[nodiscard]] const double* increments() const { return row + members; }
  /// The regressor's dot products with the increments of the earlier observations of its report.
  [[nodiscard]] const double* couplings() const { return row + 2 * members; }
  [[nodiscard]] InnovationStatistics statistics() const {
    InnovationStatistics statistics{};
    std::memcpy(&statistics, couplings() + longest_report - 1, sizeof statistics);
    return statistics;
  }
};

/// Turns an observation's prior ensemble into an update. Each of the `groups` of consecutive
/// members gets its own regressor and increments. A prior with no spread gives zeros. The couplings
/// are left at zero.
void compute_update(const IncrementRule& rule, std::span<const double> prior,
                    const AcceptedObservation& observation, Time time, std::size_t groups,
                    std::span<double> update);

/// The same for all observations of one analysis.
struct UpdateFinder {
  const IncrementRule& rule;
  Time time;
  std::size_t groups;

  void operator()(std::span<const double> prior, const AcceptedObservation& observation,
                  std::span<double> update) const {
    compute_update(rule, prior, observation, time, groups, update);
  }
};

}  // namespace volley
