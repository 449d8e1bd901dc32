#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>

#include "core/keys/section.hpp"

namespace volley {

/// The prior ensemble of one observation. Its mean is relative to the observation's `origin`.
struct ScalarPrior {
  std::span<const double> anomalies;  ///< Each member less the mean.
  double mean;
  double variance;        ///< It is positive, and its divisor is the number of members less one.
  std::size_t group = 0;  ///< Which of the hierarchical filter's groups these members are.
  std::span<const double> members{};  ///< Relative to `origin`, with no rounding by the mean.
};

/// The observation that a serial filter is assimilating.
struct ScalarObservation {
  double value;  ///< Relative to `origin`.
  double error_variance;
  double origin;      ///< Its prior mean before the analysis. Differences from it keep more digits.
  std::size_t index;  ///< Its number among the observations of its cycle.
  Time time;          ///< The time of the analysis.
  /// The bounds of its distribution. If it has either, `origin` is 0.
  double lowest = -std::numeric_limits<double>::infinity();
  double highest = std::numeric_limits<double>::infinity();
  std::size_t rule = 0;  ///< Which of the experiment's rules it takes.
};

/// All that tells one serial filter from another: the function D of Anderson and Collins (2007),
/// equation 3.5. Several ranks may ask for the same increments, so the result must depend on the
/// arguments alone.
class IncrementRule {
 public:
  virtual ~IncrementRule() = default;
  /// Sets how far each member's observed value moves. The increments start as zeros. If it throws,
  /// the run fails with its message.
  virtual void increments(const ScalarPrior& prior, const ScalarObservation& observation,
                          std::span<double> increments) const = 0;
  /// Sets where each member goes, for probit regression. A rule overrides it if a member can land
  /// exactly on another or on a bound, which the sum of a member and its increment might miss.
  virtual void posterior(const ScalarPrior& prior, const ScalarObservation& observation,
                         std::span<double> members) const {
    for (double& value : members) value = 0;
    increments(prior, observation, members);
    for (std::size_t m = 0; m < members.size(); ++m) members[m] += prior.members[m];
  }
};

/// An increment rule as the registry knows it.
struct RuleKind {
  std::string name;  ///< The value of `filter.method`.
  std::string help;
  Keys keys;  ///< They stand beside `filter.method`.
  /// It may throw any std::exception to refuse the settings.
  std::function<std::shared_ptr<const IncrementRule>(const Section& filter, std::uint64_t seed)>
      make;
};

}  // namespace volley
