#include "assim_tools/increments.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/random.hpp"

namespace volley {

void Eakf::increments(const ScalarPrior& prior, const Datum& datum, Time /*time*/,
                      std::span<double> increments) const {
  const double gain = prior.variance / (prior.variance + datum.error_variance);
  const double shift = gain * (datum.innovation - prior.mean);
  // sqrt(r / (s^2 + r)) - 1, in a form that keeps its digits when the gain is small.
  const double contraction =
      -gain / (1 + std::sqrt(datum.error_variance / (prior.variance + datum.error_variance)));
  for (std::size_t m = 0; m < increments.size(); ++m) {
    increments[m] = shift + contraction * prior.anomalies[m];
  }
}

void PerturbedObservations::increments(const ScalarPrior& prior, const Datum& datum, Time time,
                                       std::span<double> increments) const {
  const std::span<double> noise = increments;
  Random(seed_, Purpose::perturbed_observation, time).normal(datum.index, noise);
  const double noise_mean =
      std::accumulate(noise.begin(), noise.end(), 0.0) / static_cast<double>(noise.size());
  const double error = std::sqrt(datum.error_variance);
  const double gain = prior.variance / (prior.variance + datum.error_variance);
  for (std::size_t m = 0; m < increments.size(); ++m) {
    const double perturbed = datum.innovation + error * (noise[m] - noise_mean);
    increments[m] = gain * (perturbed - prior.mean - prior.anomalies[m]);
  }
}

void compute_update(const IncrementRule& rule, std::span<const double> prior, const Datum& datum,
                    Time time, std::span<double> update) {
  const std::size_t members = prior.size();
  double sum = 0;  // Of differences from one member, so that equal members have exactly no spread.
  for (const double value : prior) sum += value - prior[0];
  const double mean = prior[0] + sum / static_cast<double>(members);

  const std::span<double> anomalies = update.first(members);
  double squares = 0;
  for (std::size_t m = 0; m < members; ++m) {
    anomalies[m] = prior[m] - mean;
    squares += anomalies[m] * anomalies[m];
  }
  if (!std::isnormal(squares)) return std::fill(update.begin(), update.end(), 0.0);

  const ScalarPrior scalar{anomalies, mean, squares / static_cast<double>(members - 1)};
  rule.increments(scalar, datum, time, update.subspan(members));
  const double scale = 1 / squares;
  for (double& value : anomalies) value *= scale;
}

}  // namespace volley
