#include "diagnostics/innovations.hpp"

#include "core/parallel/sums.hpp"

namespace volley {

std::vector<Innovations> Innovations::by_type(const ObservationSpace& observations) {
  const ObservationDiagnostics& diagnostics = observations.diagnostics();
  const std::size_t types = observations.types().size();
  const auto terms = [&](auto add) {
    for (std::size_t k = 0; k < observations.size(); ++k) {
      if (diagnostics.flags[k] > Flag::evaluated_posterior_failed) continue;
      const Observation& one = observations[k];
      const std::size_t first =
          sum_count * (one.is_identity() ? types : static_cast<std::size_t>(one.type));
      const double innovation = one.value - diagnostics.prior.mean[k];
      const double variance = diagnostics.prior.variance[k] + one.error_variance;
      add(first + all, 1.0);
      add(first + innovations, innovation);
      add(first + squares, innovation * innovation);
      add(first + variances, variance);
      add(first + error_variances, one.error_variance);
      add(first + ratios, variance > 0 ? innovation * innovation / variance : missing);

      const double residual = one.value - diagnostics.posterior.mean[k];
      if (std::isnan(residual)) continue;
      add(first + with_posteriors, 1.0);
      add(first + residual_squares, residual * residual);
      add(first + with_residuals, innovation * residual);
      add(first + with_increments, innovation * (innovation - residual));
    }
  };
  const std::vector<double> sums =
      sums_over_ranks(sum_count * (types + 1), observations.comm(), terms);
  std::vector<Innovations> found(types + 1);
  for (std::size_t s = 0; s < sums.size(); ++s) found[s / sum_count].sums_[s % sum_count] = sums[s];
  return found;
}

Innovations& Innovations::operator+=(const Innovations& other) {
  for (std::size_t s = 0; s < sums_.size(); ++s) sums_[s] += other.sums_[s];
  return *this;
}

std::array<double, Innovations::statistics.size()> Innovations::values() const {
  // A figure from the few that have a posterior must not pass for one of all that are counted.
  const double residuals =
      10 * sums_[with_posteriors] > 9 * count() ? sums_[with_posteriors] : missing;
  return {count(),
          sums_[innovations] / count(),
          std::sqrt(sums_[squares] / count()),
          std::sqrt(sums_[variances] / count()),
          std::sqrt(sums_[residual_squares] / residuals),
          sums_[error_variances] / count(),
          has_estimates_ ? sums_[with_residuals] / residuals : missing,
          has_estimates_ ? sums_[with_increments] / residuals : missing};
}

}  // namespace volley
