#pragma once

#include "assim_tools/increment_rule.hpp"

namespace volley {

/// A rule in which each member keeps its quantile (Anderson 2022). It gives the posterior itself.
class QuantileConserving : public IncrementRule {
 public:
  void posterior(const ScalarPrior& prior, const ScalarObservation& observation,
                 std::span<double> members) const override = 0;

  void increments(const ScalarPrior& prior, const ScalarObservation& observation,
                  std::span<double> increments) const final {
    posterior(prior, observation, increments);
    for (std::size_t m = 0; m < increments.size(); ++m) increments[m] -= prior.members[m];
  }
};

}  // namespace volley
