#include "diagnostics/ensemble_scores.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/elementary.hpp"
#include "core/numerics/quantiles.hpp"

namespace volley {
namespace {

/// Gives `score` each element's members less the truth. A masked element scores NaN.
template <typename Score>
std::vector<double> score_errors(const EnsembleComplete& ensemble, std::span<const double> truth,
                                 Score score) {
  std::vector<double> scores(truth.size());
  std::vector<double> errors(ensemble.members());
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const ConstTile tile = ensemble.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      for (std::size_t m = 0; m < tile.members; ++m) errors[m] = tile.at(m, slot) - truth[slot];
      scores[slot] = std::isnan(errors[0]) ? errors[0] : score(errors);
    }
  }
  return scores;
}

/// Over all pairs. For a small ensemble the plain double loop vectorises, and beats sorting.
double sum_of_gaps(std::vector<double>& values) {
  constexpr std::size_t small = 64;
  const std::size_t count = values.size();
  double sum = 0;
  if (count <= small) {
    std::array<double, small> gaps{};
    for (std::size_t a = 1; a < count; ++a) {
      for (std::size_t b = 0; b < a; ++b) gaps[b] += std::abs(values[a] - values[b]);
    }
    for (std::size_t b = 0; b < count; ++b) sum += gaps[b];
    return sum;
  }
  std::sort(values.begin(), values.end());
  for (std::size_t n = 1; n < count; ++n)
    sum += static_cast<double>(n * (count - n)) * (values[n] - values[n - 1]);
  return sum;
}

double weighted_crps(std::span<const double> errors, std::span<const double> weights) {
  double sum = 0;
  double below = 0;
  for (const std::size_t m : rank_order(errors)) {
    sum += weights[m] * (std::abs(errors[m]) - errors[m] * (2 * below + weights[m] - 1));
    below += weights[m];
  }
  return sum;
}

}  // namespace

std::vector<double> ranks_of_truth(const EnsembleComplete& ensemble, std::span<const double> truth,
                                   std::span<const double> weights) {
  if (!weights.empty()) {
    return score_errors(ensemble, truth, [&](const std::vector<double>& errors) {
      double below = 0;
      for (std::size_t m = 0; m < errors.size(); ++m) below += errors[m] < 0 ? weights[m] : 0;
      const auto count = static_cast<double>(errors.size());
      return std::min(below * (count + 1), count);
    });
  }
  return score_errors(ensemble, truth, [](const std::vector<double>& errors) {
    std::size_t halves = 0;
    for (const double error : errors)
      halves += static_cast<std::size_t>(error < 0) + static_cast<std::size_t>(error <= 0);
    return static_cast<double>(halves) / 2;
  });
}

std::vector<double> crps_of(const EnsembleComplete& ensemble, std::span<const double> truth,
                            std::span<const double> weights) {
  if (!weights.empty())
    return score_errors(ensemble, truth, [&](const std::vector<double>& errors) {
      return weighted_crps(errors, weights);
    });
  const auto count = static_cast<double>(ensemble.members());
  return score_errors(ensemble, truth, [count](std::vector<double>& errors) {
    double sum = 0;
    for (const double error : errors) sum += std::abs(error);
    return (sum - sum_of_gaps(errors) / count) / count;
  });
}

double gaussian_crps(double error, double variance) {
  if (variance == 0) return std::abs(error);
  const double z = error / std::sqrt(2 * variance);
  return error * math::erf(z) +
         std::sqrt(variance / std::numbers::pi) * (std::numbers::sqrt2 * math::exp(-z * z) - 1);
}

}  // namespace volley
