#include <algorithm>
#include <cmath>
#include <numeric>

#include "assim_tools/increment_rule.hpp"
#include "core/numerics/quantiles.hpp"
#include "core/random.hpp"

namespace volley {
namespace {

/// Gives the lowest member the lowest posterior value, and so on. That makes the increments as
/// small as they can be.
void keep_order(std::span<const double> prior, std::span<double> increments) {
  std::vector<double> posterior(prior.size());
  for (std::size_t m = 0; m < prior.size(); ++m) posterior[m] = prior[m] + increments[m];
  std::sort(posterior.begin(), posterior.end());
  const std::vector<std::size_t> order = rank_order(prior);
  for (std::size_t n = 0; n < order.size(); ++n)
    increments[order[n]] = posterior[n] - prior[order[n]];
}

/// The perturbations have a sample mean of zero.
class PerturbedObservations final : public IncrementRule {
 public:
  PerturbedObservations(std::uint64_t seed, bool sorted) : seed_(seed), sorted_(sorted) {}

  void increments(const ScalarPrior& prior, const ScalarObservation& observation,
                  std::span<double> increments) const override {
    const std::span<double> noise = increments;
    Random(seed_, Purpose::perturbed_observation, observation.time)
        .normal(observation.index + (prior.group << 48U), noise);
    const double noise_mean =
        std::accumulate(noise.begin(), noise.end(), 0.0) / static_cast<double>(noise.size());
    const double error = std::sqrt(observation.error_variance);
    const double gain = prior.variance / (prior.variance + observation.error_variance);
    for (std::size_t m = 0; m < increments.size(); ++m) {
      const double perturbed = observation.value + error * (noise[m] - noise_mean);
      increments[m] = gain * (perturbed - prior.mean - prior.anomalies[m]);
    }
    if (sorted_) keep_order(prior.anomalies, increments);
  }

 private:
  std::uint64_t seed_;
  bool sorted_;
};

}  // namespace

RuleKind perturbed_obs_rule() {
  return {"perturbed_obs",
          "The stochastic ensemble Kalman filter (Burgers et al. 1998).",
          {{"sort_increments", "false",
            "Whether the members keep their order in each observed value."}},
          [](const Section& filter, std::uint64_t seed) {
            return std::make_shared<PerturbedObservations>(seed, filter.flag("sort_increments"));
          }};
}

}  // namespace volley
