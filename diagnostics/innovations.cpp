#include "diagnostics/innovations.hpp"

namespace volley {

void Innovations::add(const Observation& observation, const ObservationDiagnostics& diagnostics,
                      std::size_t k) {
  const double innovation = observation.value - diagnostics.prior.mean[k];
  const double variance = diagnostics.prior.variance[k] + observation.error_variance;
  count_ += 1;
  sum_ += innovation;
  squares_ += innovation * innovation;
  variances_ += variance;
  error_variances_ += observation.error_variance;
  ratios_ += variance > 0 ? innovation * innovation / variance : missing;

  const double residual = observation.value - diagnostics.posterior.mean[k];
  if (std::isnan(residual)) return;
  residual_count_ += 1;
  residual_squares_ += residual * residual;
  with_residuals_ += innovation * residual;
  with_increments_ += innovation * (innovation - residual);
}

Innovations& Innovations::operator+=(const Innovations& other) {
  count_ += other.count_;
  sum_ += other.sum_;
  squares_ += other.squares_;
  variances_ += other.variances_;
  ratios_ += other.ratios_;
  residual_count_ += other.residual_count_;
  residual_squares_ += other.residual_squares_;
  error_variances_ += other.error_variances_;
  with_residuals_ += other.with_residuals_;
  with_increments_ += other.with_increments_;
  return *this;
}

std::array<double, Innovations::statistics.size()> Innovations::values() const {
  // A figure from the few that have a posterior must not pass for one of all that are counted.
  const double residuals = residual_count_ == count_ ? count_ : missing;
  return {count_,
          sum_ / count_,
          std::sqrt(squares_ / count_),
          std::sqrt(variances_ / count_),
          std::sqrt(residual_squares_ / residuals),
          error_variances_ / count_,
          with_residuals_ / residuals,
          with_increments_ / residuals};
}

std::vector<Innovations> innovations_by_type(std::span<const Observation> observations,
                                             const ObservationDiagnostics& diagnostics,
                                             std::size_t types) {
  std::vector<Innovations> by_type(types + 1);
  for (std::size_t k = 0; k < observations.size(); ++k) {
    if (diagnostics.flags[k] > Flag::evaluated_posterior_failed) continue;
    const Observation& observation = observations[k];
    by_type[observation.is_identity() ? types : static_cast<std::size_t>(observation.type)].add(
        observation, diagnostics, k);
  }
  return by_type;
}

}  // namespace volley
