#pragma once

#include <array>
#include <span>
#include <string>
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

  void add(const Observation& observation, const ObservationDiagnostics& diagnostics,
           std::size_t k);
  Innovations& operator+=(const Innovations& other);

  void checkpoint(Archive& archive, const std::string& name) {
    archive.numbers(name, count_, sum_, squares_, variances_, ratios_, residual_count_,
                    residual_squares_, error_variances_, with_residuals_, with_increments_);
  }

  [[nodiscard]] double count() const { return count_; }
  /// In the order of `statistics`.
  [[nodiscard]] std::array<double, statistics.size()> values() const;
  /// The mean of each squared innovation over its expected value: 1 for a consistent filter.
  [[nodiscard]] double ratio() const { return ratios_ / count_; }

 private:
  double count_ = 0;
  double sum_ = 0;
  double squares_ = 0;
  double variances_ = 0;
  double ratios_ = 0;
  double residual_count_ = 0;
  double residual_squares_ = 0;
  double error_variances_ = 0;
  double with_residuals_ = 0;
  double with_increments_ = 0;
};

/// One for each of `types` types, and then one for identity observations.
std::vector<Innovations> innovations_by_type(std::span<const Observation> observations,
                                             const ObservationDiagnostics& diagnostics,
                                             std::size_t types);

}  // namespace volley
