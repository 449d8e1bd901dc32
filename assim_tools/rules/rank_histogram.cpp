#include <algorithm>
#include <numeric>

#include "assim_tools/increment_rule.hpp"
#include "core/elementary.hpp"
#include "core/grids/geometry.hpp"
#include "core/numerics/quantiles.hpp"

namespace volley {
namespace {

/// Of the regions below, between and above the sorted members. They sum to 1.
std::vector<double> posterior_masses(std::span<const double> sorted, double observed,
                                     double error_variance) {
  std::vector<double> likelihoods(sorted.size());
  for (std::size_t n = 0; n < sorted.size(); ++n) {
    likelihoods[n] = -(sorted[n] - observed) * (sorted[n] - observed) / (2 * error_variance);
  }
  // Relative to the greatest, so that a far observation does not give 0 / 0.
  const double greatest = *std::max_element(likelihoods.begin(), likelihoods.end());
  for (double& value : likelihoods) value = math::exp(value - greatest);
  std::vector<double> masses{likelihoods.front()};
  for (std::size_t n = 1; n < sorted.size(); ++n)
    masses.push_back((likelihoods[n - 1] + likelihoods[n]) / 2);
  masses.push_back(likelihoods.back());
  const double total = std::accumulate(masses.begin(), masses.end(), 0.0);
  for (double& mass : masses) mass /= total;
  return masses;
}

class RankHistogram final : public IncrementRule {
 public:
  void increments(const ScalarPrior& prior, const ScalarObservation& observation,
                  std::span<double> increments) const override;
};

void RankHistogram::increments(const ScalarPrior& prior, const ScalarObservation& observation,
                               std::span<double> increments) const {
  const std::vector<std::size_t> order = rank_order(prior.anomalies);
  const std::size_t count = order.size();
  std::vector<double> sorted(count);
  for (std::size_t n = 0; n < count; ++n) sorted[n] = prior.anomalies[order[n]];
  const std::vector<double> masses =
      posterior_masses(sorted, observation.value - prior.mean, observation.error_variance);
  const double share = 1 / static_cast<double>(count + 1);
  if (!std::isfinite(masses[0])) return std::fill(increments.begin(), increments.end(), missing);
  const double tail_start = normal_quantile(share);
  // How far beyond the outer member a point is, that has this fraction of the tail beyond it.
  const auto into_tail = [&](double fraction) {
    return std::sqrt(prior.variance) *
           (tail_start - normal_quantile(share * std::min(fraction, 1.0)));
  };

  std::size_t region = 0;
  double below = 0;  // The mass of all earlier regions.
  for (std::size_t n = 0; n < count; ++n) {
    const double level = static_cast<double>(n + 1) * share;
    for (; region < count && below + masses[region] < level; ++region) below += masses[region];
    double value = 0;
    if (region == 0) {
      value = sorted.front() - into_tail(level / masses.front());
    } else if (region == count) {
      value = sorted.back() + into_tail((1 - level) / masses.back());
    } else {
      value = sorted[region - 1] +
              (level - below) / masses[region] * (sorted[region] - sorted[region - 1]);
    }
    increments[order[n]] = value - sorted[n];
  }
}

}  // namespace

RuleKind rank_histogram_rule() {
  return {"rank_histogram",
          "The rank histogram filter (Anderson 2010), which needs no Gaussian prior.",
          {},
          [](const Section&, std::uint64_t) { return std::make_shared<RankHistogram>(); }};
}

}  // namespace volley
