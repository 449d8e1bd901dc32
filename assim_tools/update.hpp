#pragma once

#include <span>

#include "assim_tools/accepted.hpp"
#include "assim_tools/increment_rule.hpp"
#include "inflation/adaptive.hpp"

namespace volley {

/// An update is the regressor a, such that a . x is the regression coefficient of any x on the
/// observation; then the increments; then the InnovationStatistics.
inline std::size_t update_length(std::size_t members) {
  return 2 * members + sizeof(InnovationStatistics) / sizeof(double);
}

/// Turns an observation's prior ensemble into an update. Each of the `groups` of consecutive
/// members gets its own regressor and increments. A prior with no spread gives zeros.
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
