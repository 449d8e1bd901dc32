#pragma once

#include <array>
#include <string>
#include <tuple>
#include <vector>

#include "io/archive.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// Sums over observations that were assimilated or evaluated. An innovation is the observed value
/// less the prior mean, and a residual is that value less the posterior mean.
class Innovations {
 public:
  struct Statistic {
    const char* name;
    const char* description;
  };
  static constexpr std::array<Statistic, 8> statistics{{
      {"count", "number assimilated or evaluated"},
      {"innovation_mean", "mean of observation less prior mean"},
      {"innovation_rms", "root mean square of observation less prior mean"},
      {"total_spread", "root of the mean of prior variance plus error variance"},
      {"residual_rms", "root mean square of observation less posterior mean"},
      {"error_variance", "mean of the error variances given"},
      {"estimated_error_variance", "mean of innovation times residual (Desroziers et al. 2005)"},
      {"estimated_prior_variance", "mean of innovation times increment (Desroziers et al. 2005)"},
  }};

  /// One for each of the types, and then one for identity observations. Collective.
  static std::vector<Innovations> by_type(const ObservationSpace& observations);

  Innovations& operator+=(const Innovations& other);
  /// Says that the analysis does not draw the state towards these observations. The estimated
  /// variances assume that it does, so there are then none.
  void withhold_estimates() { has_estimates_ = false; }

  void checkpoint(Archive& archive, const std::string& name) {
    std::apply([&](auto&... sums) { archive.numbers(name, sums...); }, sums_);
  }

  [[nodiscard]] double count() const { return sums_[all]; }
  /// In the order of `statistics`.
  [[nodiscard]] std::array<double, statistics.size()> values() const;
  /// The mean of each squared innovation over its expected value: 1 for a consistent filter.
  [[nodiscard]] double ratio() const { return sums_[ratios] / count(); }

 private:
  /// In the order that checkpoints have.
  enum Sum : std::uint8_t {
    all,
    innovations,
    squares,
    variances,
    ratios,
    with_posteriors,
    residual_squares,
    error_variances,
    with_residuals,
    with_increments,
    sum_count
  };

  std::array<double, sum_count> sums_{};
  bool has_estimates_ = true;
};

}  // namespace volley
