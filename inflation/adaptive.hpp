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
  double deviation;  ///< The standard deviation of that distribution, to start from.
  double lowest;
  double highest;
  double damping;
  double first = 1;  ///< The factor to start from, where none is stored.
  double least_deviation = deviation;
  double most_growth = 1.05;  ///< Of the gamma form's deviation, at one observation.
  Side side = Side::prior;
  bool is_uniform = false;
  bool has_stored_deviations = false;

  /// Whether the deviations may differ from `deviation`.
  [[nodiscard]] bool evolves() const {
    return least_deviation != deviation || has_stored_deviations;
  }
};

/// A factor on the variance for each of a rank's elements, and its standard deviation. The
/// regression kernel updates them with each observation, by the formulas of adaptive-inl.hpp. Or
/// they are uniform, and it learns the one pair itself.
class AdaptiveInflation final : public Inflation {
 public:
  AdaptiveInflation(const AdaptiveSettings& settings, const Distribution& distribution,
                    std::shared_ptr<const StateMarginals> marginals = nullptr)
      : settings_(settings),
        distribution_(distribution),
        marginals_(std::move(marginals)),
        values_(3, distribution.layout()) {}

  /// It must be called first. Each has a value or NaN for each slot, or is empty. Collective.
  void start_from(std::span<const double> factors, std::span<const double> deviations = {});

  void apply(EnsembleComplete& ensemble, const Moments& moments, Time time) override;
  /// Gives another ensemble the factors that the last call of that has applied.
  void apply_again(EnsembleComplete& ensemble, const Moments& moments) const {
    inflate_anomalies(ensemble, moments.mean, values_.member(1), marginals_.get());
  }
  void set_factors_in_window(ObservationSpace& observations,
                             std::span<double> factors) const override;
  void learn(const ObservationSpace& observations, const Moments& moments) override;
  [[nodiscard]] AdaptiveInflation* adaptive() override {
    return settings_.is_uniform ? nullptr : this;
  }
  [[nodiscard]] std::vector<FieldValues> fields() const override;
  void checkpoint(Archive& archive) override;

  [[nodiscard]] const AdaptiveSettings& settings() const { return settings_; }
  /// For the kernel, three rows: the factors of a tile's lanes, the roots of those applied less 1,
  /// and the deviations.
  [[nodiscard]] double* lanes_of(std::size_t tile) { return values_.tile(tile).values; }

 private:
  void make_uniform();
  void spread_uniform();

  AdaptiveSettings settings_;
  Distribution distribution_;
  std::shared_ptr<const StateMarginals> marginals_;
  EnsembleComplete values_;
  std::array<double, 3> uniform_{};  ///< The same three, on every rank, if they are uniform.
};

/// What is added to a variable's name for the field of its factors or their deviations, as in DART.
std::string adaptive_suffix(Side side, bool of_deviations);

/// Updates one factor, with the same three values, by an observation that is fully correlated with
/// it.
void update_uniform(const AdaptiveSettings& settings, const InnovationStatistics& statistics,
                    std::array<double, 3>& values);

}  // namespace volley
