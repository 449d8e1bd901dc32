#pragma once

#include <span>
#include <vector>

#include "core/parallel/transpose.hpp"
#include "inflation/inflation.hpp"

namespace volley {

/// What an observation tells adaptive inflation, in the order in which an update stores it.
struct InnovationStatistics {
  double squares;             ///< Of its prior's anomalies, as it is assimilated.
  double innovation_squared;  ///< This and the next are from before any observation of the cycle.
  double prior_variance;
  double error_variance;
};

struct AdaptiveSettings {
  bool is_gamma;     ///< A factor has an inverse gamma distribution, and otherwise a Gaussian one.
  double deviation;  ///< The standard deviation of that distribution.
  double lowest;
  double highest;
  double damping;
  double first = 1;  ///< The factor to start from, where none is stored.
};

/// A factor on the variance for each of a rank's elements. The regression kernel updates them with
/// each observation, by the formulas of adaptive-inl.hpp.
class AdaptiveInflation final : public Inflation {
 public:
  AdaptiveInflation(const AdaptiveSettings& settings, const Distribution& distribution)
      : settings_(settings), distribution_(distribution), values_(2, distribution.layout()) {}

  /// It must be called first. `stored` has a factor or NaN for each slot, or is empty.
  void start_from(std::span<const double> stored);

  void apply(EnsembleComplete& ensemble, const Moments& moments, Time time) override;
  void set_factors_in_window(ObservationSpace& observations,
                             std::span<double> factors) const override;
  [[nodiscard]] AdaptiveInflation* adaptive() override { return this; }
  [[nodiscard]] std::vector<FieldValues> fields() const override;
  void checkpoint(Archive& archive) override;

  [[nodiscard]] const AdaptiveSettings& settings() const { return settings_; }
  /// For the kernel: the factors of a tile's lanes, then the roots of those applied, less 1.
  [[nodiscard]] double* lanes_of(std::size_t tile) { return values_.tile(tile).values; }

 private:
  AdaptiveSettings settings_;
  Distribution distribution_;
  EnsembleComplete values_;
};

}  // namespace volley
