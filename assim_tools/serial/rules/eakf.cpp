#include <cmath>

#include "assim_tools/increment_rule.hpp"

namespace volley {
namespace {

class Eakf final : public IncrementRule {
 public:
  void increments(const ScalarPrior& prior, const ScalarObservation& observation,
                  std::span<double> increments) const override {
    const double total_variance = prior.variance + observation.error_variance;
    const double gain = prior.variance / total_variance;
    const double shift = gain * (observation.value - prior.mean);
    // sqrt(r / (s^2 + r)) - 1, in a form that keeps its digits when the gain is small.
    const double contraction = -gain / (1 + std::sqrt(observation.error_variance / total_variance));
    for (std::size_t m = 0; m < increments.size(); ++m)
      increments[m] = shift + contraction * prior.anomalies[m];
  }
};

}  // namespace

RuleKind eakf_rule() {
  return {"eakf",
          "The ensemble adjustment Kalman filter (Anderson 2001).",
          {},
          [](const Section&, std::uint64_t) { return std::make_shared<Eakf>(); }};
}

}  // namespace volley
