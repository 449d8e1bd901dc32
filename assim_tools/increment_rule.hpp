#pragma once

#include <cstdint>
#include <functional>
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
};

/// The observation that a serial filter is assimilating.
struct ScalarObservation {
  double value;  ///< Relative to `origin`.
  double error_variance;
  double origin;      ///< Its prior mean before the analysis. Differences from it keep more digits.
  std::size_t index;  ///< Its number among the observations of its cycle.
  Time time;          ///< The time of the analysis.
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
