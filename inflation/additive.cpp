#include "covariance/covariance_keys.hpp"
#include "inflation/inflation.hpp"

namespace volley {
namespace {

class AdditiveInflation final : public Inflation {
 public:
  AdditiveInflation(std::shared_ptr<const Covariance> covariance, std::uint64_t seed,
                    Purpose purpose, Distribution distribution)
      : covariance_(std::move(covariance)),
        seed_(seed),
        purpose_(purpose),
        distribution_(std::move(distribution)) {}

  void apply(EnsembleComplete& ensemble, const Moments& moments, Time time) override {
    covariance_->add_draws(ensemble, distribution_, {seed_, purpose_, time});
    const std::vector<double> moved = moments_of(ensemble).mean;
    add_to_values(ensemble,
                  [&](double, std::size_t slot) { return moments.mean[slot] - moved[slot]; });
  }

 private:
  std::shared_ptr<const Covariance> covariance_;
  std::uint64_t seed_;
  Purpose purpose_;
  Distribution distribution_;
};

}  // namespace

InflationKind additive_inflation() {
  const auto make = [](const Section& section, const InflationContext& context) {
    const auto covariance =
        read_covariance(section, *context.space, context.model, context.space->names(), {});
    const Purpose purpose =
        context.side == Side::prior ? Purpose::prior_inflation : Purpose::posterior_inflation;
    const auto start = [=, seed = context.seed](const Distribution& distribution) {
      return std::make_unique<AdditiveInflation>(covariance, seed, purpose, distribution);
    };
    return InflationPlan{.start = start,
                         .ensemble_copies = covariance->is_diagonal() ? 0.0 : 1.0,
                         .adds_noise = true};
  };
  return {"additive",
          "Random noise that leaves the ensemble's mean as it was.",
          covariance_keys("the noise"),
          {},
          make};
}

}  // namespace volley
