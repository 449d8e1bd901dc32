#include "assim_tools/increments.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

#include "core/random.hpp"

namespace volley {
namespace {

/// Fills `anomalies`, and returns the mean.
double centre(std::span<const double> values, std::span<double> anomalies) {
  double sum = 0;  // Of differences from one member, so that equal members have exactly no spread.
  for (const double value : values) sum += value - values[0];
  const double mean = values[0] + sum / static_cast<double>(values.size());
  for (std::size_t m = 0; m < values.size(); ++m) anomalies[m] = values[m] - mean;
  return mean;
}

/// Gives the lowest member the lowest posterior value, and so on.
void keep_order(std::span<const double> prior, std::span<double> increments) {
  std::vector<double> posterior(prior.size());
  for (std::size_t m = 0; m < prior.size(); ++m) posterior[m] = prior[m] + increments[m];
  std::sort(posterior.begin(), posterior.end());
  const std::vector<std::size_t> order = rank_order(prior);
  for (std::size_t n = 0; n < order.size(); ++n)
    increments[order[n]] = posterior[n] - prior[order[n]];
}

}  // namespace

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
  Random(seed_, Purpose::perturbed_observation, time)
      .normal(datum.index + (prior.group << 48U), noise);
  const double noise_mean =
      std::accumulate(noise.begin(), noise.end(), 0.0) / static_cast<double>(noise.size());
  const double error = std::sqrt(datum.error_variance);
  const double gain = prior.variance / (prior.variance + datum.error_variance);
  for (std::size_t m = 0; m < increments.size(); ++m) {
    const double perturbed = datum.innovation + error * (noise[m] - noise_mean);
    increments[m] = gain * (perturbed - prior.mean - prior.anomalies[m]);
  }
  if (sorted_) keep_order(prior.anomalies, increments);
}

std::vector<std::size_t> rank_order(std::span<const double> values) {
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return std::pair(values[a], a) < std::pair(values[b], b);
  });
  return order;
}

void compute_update(const IncrementRule& rule, std::span<const double> prior, const Datum& datum,
                    Time time, std::size_t groups, std::span<double> update) {
  const std::size_t members = prior.size();
  const std::size_t size = members / groups;
  double squares = 0;
  for (std::size_t group = 0, first = 0; group < groups; ++group, first += size) {
    const std::span<double> anomalies = update.subspan(first, size);
    const std::span<double> increments = update.subspan(members + first, size);
    const double mean = centre(prior.subspan(first, size), anomalies);
    squares = std::inner_product(anomalies.begin(), anomalies.end(), anomalies.begin(), 0.0);
    if (!std::isnormal(squares)) {
      std::fill(anomalies.begin(), anomalies.end(), 0.0);
      std::fill(increments.begin(), increments.end(), 0.0);
      continue;
    }
    rule.increments({anomalies, mean, squares / static_cast<double>(size - 1), group}, datum, time,
                    increments);
    const double scale = 1 / squares;
    for (double& value : anomalies) value *= scale;
  }
  const InflationEvidence evidence{squares, datum.innovation * datum.innovation,
                                   datum.prior_variance, datum.error_variance};
  std::memcpy(&update[2 * members], &evidence, sizeof evidence);
}

}  // namespace volley
