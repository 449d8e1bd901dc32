#include "diagnostics/scores.hpp"

#include <cmath>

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

Scores score(const Variable& variable, const SpatialMean& mean_over, const Moments& forecast,
             const Moments& analysis, std::span<const double> truth) {
  const auto rmse = [&](const Moments& estimate) {
    if (truth.empty()) return missing;
    return std::sqrt(mean_over(variable, [&](std::size_t i) {
      return (estimate.mean[i] - truth[i]) * (estimate.mean[i] - truth[i]);
    }));
  };
  const auto spread = [&](const Moments& estimate) {
    return std::sqrt(mean_over(variable, [&](std::size_t i) { return estimate.variance[i]; }));
  };
  return {{rmse(forecast), rmse(analysis), spread(forecast), spread(analysis)}};
}

}  // namespace volley
