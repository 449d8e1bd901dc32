#include "diagnostics/ensemble_scores.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/elementary.hpp"
#include "core/numerics/quantiles.hpp"

namespace volley {
namespace {

/// Gives `score` each slot and its members less the truth. A masked element scores NaN.
template <typename Score>
std::vector<double> score_errors(const EnsembleComplete& ensemble, std::span<const double> truth,
                                 Score score) {
  std::vector<double> scores(truth.size());
  std::vector<double> errors(ensemble.members());
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const ConstTile tile = ensemble.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      for (std::size_t m = 0; m < tile.members; ++m) errors[m] = tile.at(m, slot) - truth[slot];
      scores[slot] = std::isnan(errors[0]) ? errors[0] : score(slot, errors);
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

/// The weight of the members that are below the truth, and that of those that equal it.
struct Standing {
  double below = 0;
  double tied = 0;

  /// Members that count alike weigh 1 each.
  Standing(std::span<const double> errors, std::span<const double> weights) {
    if (weights.empty()) {
      below = static_cast<double>(std::ranges::count_if(errors, [](double e) { return e < 0; }));
      tied = static_cast<double>(std::ranges::count(errors, 0.0));
    }
    for (std::size_t m = 0; m < weights.size(); ++m) {
      below += errors[m] < 0 ? weights[m] : 0;
      tied += errors[m] == 0 ? weights[m] : 0;
    }
  }
};

/// The rank at which so much of the members' weight, out of 1, lies below the truth.
double weighted_rank(double below, std::size_t members) {
  const auto count = static_cast<double>(members);
  return std::min(below * (count + 1), count);
}

}  // namespace

std::vector<double> ranks_of_truth(const EnsembleComplete& ensemble, std::span<const double> truth,
                                   std::span<const double> weights) {
  return score_errors(ensemble, truth, [&](std::size_t, std::span<const double> errors) {
    const Standing standing(errors, weights);
    const double below = standing.below + standing.tied / 2;
    return weights.empty() ? below : weighted_rank(below, errors.size());
  });
}

std::vector<double> drawn_ranks_of_truth(const EnsembleComplete& ensemble,
                                         std::span<const double> truth,
                                         std::span<const double> weights, const Random& random) {
  return score_errors(ensemble, truth, [&](std::size_t slot, std::span<const double> errors) {
    const auto [below, tied] = Standing(errors, weights);
    const double draw = tied > 0 ? random.uniform(ensemble.layout().elements()[slot])[0] : 0;
    return weights.empty() ? below + place_in_tie(tied, draw)
                           : weighted_rank(below + draw * tied, errors.size());
  });
}

double place_in_tie(double tied, double draw) {
  return std::min(std::floor(draw * (tied + 1)), tied);
}

std::vector<double> crps_of(const EnsembleComplete& ensemble, std::span<const double> truth,
                            std::span<const double> weights) {
  if (!weights.empty())
    return score_errors(ensemble, truth, [&](std::size_t, std::span<const double> errors) {
      return weighted_crps(errors, weights);
    });
  const auto count = static_cast<double>(ensemble.members());
  return score_errors(ensemble, truth, [count](std::size_t, std::vector<double>& errors) {
    double sum = 0;
    for (const double error : errors) sum += std::abs(error);
    return (sum - sum_of_gaps(errors) / count) / count;
  });
}

// The CRPS is the mean absolute error less half the mean gap between two members. The fair one
// takes that mean only over pairs of different members.
std::vector<double> fair_crps_of(const EnsembleComplete& ensemble, std::span<const double> truth,
                                 std::span<const double> weights) {
  const std::vector<double> crps = crps_of(ensemble, truth, weights);
  const std::vector<double> alike(ensemble.members(), 1 / static_cast<double>(ensemble.members()));
  if (weights.empty()) weights = alike;
  double different_pairs = 1;
  for (const double weight : weights) different_pairs -= weight * weight;
  return score_errors(ensemble, truth, [&](std::size_t slot, std::span<const double> errors) {
    double absolute = 0;
    for (std::size_t m = 0; m < errors.size(); ++m) absolute += weights[m] * std::abs(errors[m]);
    return different_pairs > 1e-9 ? absolute - (absolute - crps[slot]) / different_pairs : absolute;
  });
}

double gaussian_crps(double error, double variance) {
  if (variance == 0) return std::abs(error);
  const double z = error / std::sqrt(2 * variance);
  return error * math::erf(z) +
         std::sqrt(variance / std::numbers::pi) * (std::numbers::sqrt2 * math::exp(-z * z) - 1);
}

}  // namespace volley
