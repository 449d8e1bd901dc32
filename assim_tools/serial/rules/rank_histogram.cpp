#include "core/distributions/rank_histogram.hpp"

#include <algorithm>

#include "assim_tools/serial/rules/quantile_conserving.hpp"
#include "core/elementary.hpp"
#include "core/grids/geometry.hpp"

namespace volley {
namespace {

/// The observation's error is a normal that is cut off at the bounds.
double log_likelihood(double member, const ScalarObservation& observation) {
  const double plain = -math::square(member - observation.value) / (2 * observation.error_variance);
  if (std::isinf(observation.lowest) && std::isinf(observation.highest)) return plain;
  const double width = std::sqrt(2 * observation.error_variance);
  return plain - math::log(math::erf((observation.highest - member) / width) +
                           math::erf((member - observation.lowest) / width));
}

/// At each whole rank from 0 to N + 1. The last is the sum over all regions.
std::vector<double> cumulative_masses(std::span<const double> sorted,
                                      const ScalarObservation& observation) {
  std::vector<double> likelihoods;
  for (const double member : sorted) likelihoods.push_back(log_likelihood(member, observation));
  // Relative to the greatest, so that a far observation does not give 0 / 0.
  const double greatest = std::ranges::max(likelihoods);
  for (double& value : likelihoods) value = math::exp(value - greatest);
  std::vector<double> masses{0, likelihoods.front()};
  for (std::size_t n = 1; n < sorted.size(); ++n)
    masses.push_back(masses.back() + (likelihoods[n - 1] + likelihoods[n]) / 2);
  masses.push_back(masses.back() + likelihoods.back());
  return masses;
}

class RankHistogramRule final : public QuantileConserving {
 public:
  // Linear regression may have carried the prior beyond its bounds.
  void posterior(const ScalarPrior& prior, const ScalarObservation& observation,
                 std::span<double> members) const override {
    for (std::size_t m = 0; m < members.size(); ++m)
      members[m] = std::clamp(prior.members[m], observation.lowest, observation.highest);
    if (std::ranges::min(members) == std::ranges::max(members)) return;
    RankHistogram histogram(members.size());
    histogram.fit(members, observation.lowest, observation.highest);
    const std::vector<double> masses = cumulative_masses(histogram.sorted(), observation);
    if (!std::isfinite(masses.back())) return std::fill(members.begin(), members.end(), missing);
    const double unit = masses.back() / static_cast<double>(members.size() + 1);
    for (double& value : members) {
      const double mass = histogram.rank_of(value) * unit;
      const auto above = std::lower_bound(masses.begin() + 1, masses.end() - 1, mass);
      value = histogram.value_at(static_cast<double>(above - masses.begin() - 1) +
                                 (mass - above[-1]) / (*above - above[-1]));
    }
  }
};

}  // namespace

RuleKind rank_histogram_rule() {
  return {
      "rank_histogram",
      "The rank histogram filter (Anderson 2010, 2022), which needs no Gaussian prior. It heeds "
      "the bounds in `distributions`.",
      {},
      [](const Section&, std::uint64_t) { return std::make_shared<RankHistogramRule>(); }};
}

}  // namespace volley
