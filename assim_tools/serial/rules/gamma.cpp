#include "core/distributions/gamma.hpp"

#include "assim_tools/serial/rules/quantile_conserving.hpp"
#include "core/error.hpp"

namespace volley {
namespace {

/// The prior is a gamma distribution, and so is the likelihood, with the observation's moments.
class GammaRule final : public QuantileConserving {
 public:
  void posterior(const ScalarPrior& prior, const ScalarObservation& observation,
                 std::span<double> members) const override {
    const double mean = observation.origin + prior.mean;
    const double value = observation.origin + observation.value;
    const Gamma before = Gamma::with(mean, prior.variance);
    const double shape = before.shape() + value * value / observation.error_variance - 1;
    const double rate = 1 / before.scale() + value / observation.error_variance;
    if (!(mean > 0 && shape > 0 && rate > 0))
      throw run_failed(
          "a value of {:g} with an error variance of {:g}, and a prior of mean {:g} and variance "
          "{:g}, give no gamma distribution; rank_histogram takes any",
          value, observation.error_variance, mean, prior.variance);
    const Gamma after(shape, 1 / rate);
    if (before.is_narrow() && after.is_narrow()) {
      // The members may differ only in their last bits, so nothing here is added to the mean.
      const double shift =
          (value * (observation.value - prior.mean) / observation.error_variance - 1) / rate;
      for (std::size_t m = 0; m < members.size(); ++m) {
        const double anomaly =
            (mean + shift) *
            after.relative_anomaly_at(before.probit_at_relative(prior.anomalies[m] / mean));
        members[m] = prior.members[m] + (shift + (anomaly - prior.anomalies[m]));
      }
      return;
    }
    for (std::size_t m = 0; m < members.size(); ++m)
      members[m] = after.value_at(before.probit_at(observation.origin + prior.members[m])) -
                   observation.origin;
  }
};

}  // namespace

RuleKind gamma_rule() {
  return {"gamma",
          "The gamma filter (Anderson 2022), for quantities that are positive.",
          {},
          [](const Section&, std::uint64_t) { return std::make_shared<GammaRule>(); }};
}

}  // namespace volley
