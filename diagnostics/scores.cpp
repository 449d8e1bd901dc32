#include "diagnostics/scores.hpp"

#include <cmath>

#include "diagnostics/ensemble_scores.hpp"

namespace volley {

SpatialMean::SpatialMean(const StateSpace& space) : weights_(space.size()) {
  for (const Variable& variable : space.variables()) {
    const std::span<double> weights = variable.within(std::span(weights_));
    double total = 0;
    for (std::size_t point = 0; point < weights.size(); ++point) {
      weights[point] = variable.masked(point) ? 0 : variable.grid->area(point);
      total += weights[point];
    }
    for (double& weight : weights) weight /= total;
  }
}

Scores score(const Variable& variable, const SpatialMean& mean_over, const CycleReport& report,
             std::span<const double> truth) {
  const auto rmse = [&](const Moments& estimate) {
    if (truth.empty()) return missing;
    return std::sqrt(mean_over(variable, [&](std::size_t i) {
      return (estimate.mean[i] - truth[i]) * (estimate.mean[i] - truth[i]);
    }));
  };
  const auto spread = [&](const Moments& estimate) {
    return std::sqrt(mean_over(variable, [&](std::size_t i) { return estimate.variance[i]; }));
  };
  const Moments& analysis = report.analysis;
  const double crps = truth.empty() ? missing : mean_over(variable, [&](std::size_t i) {
    return report.crps.empty() ? gaussian_crps(analysis.mean[i] - truth[i], analysis.variance[i])
                               : report.crps[i];
  });
  return {{rmse(report.forecast), rmse(analysis), spread(report.forecast), spread(analysis), crps}};
}

}  // namespace volley
