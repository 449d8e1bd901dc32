#pragma once

#include <span>
#include <vector>

#include "core/ensemble.hpp"
#include "inflation/inflation.hpp"

namespace volley {

/// What an observation tells adaptive inflation, in the order in which an update stores it.
struct InflationEvidence {
  double squares;             ///< Of its prior's anomalies, as it is assimilated.
  double innovation_squared;  ///< This and the next are from before any observation of the cycle.
  double prior_variance;
  double error_variance;
};

/// A factor on the variance for each of a rank's elements, which the observations update.
class AdaptiveInflation {
 public:
  /// `start` has a factor for every element of the state, or is empty for the settings' own.
  AdaptiveInflation(const Inflation& settings, const Layout& layout, std::span<const double> start);

  [[nodiscard]] const Inflation& settings() const { return settings_; }
  /// Moves each factor towards 1 before a cycle. The results are those to apply.
  void damp();
  /// By slot.
  [[nodiscard]] std::vector<double> factors() const;

  /// For the kernel: the factors of a tile's lanes, then the roots of those applied, less 1.
  [[nodiscard]] double* lanes_of(std::size_t tile) { return values_.tile(tile).values; }

 private:
  Inflation settings_;
  EnsembleComplete values_;
};

}  // namespace volley
