#include "core/parallel/transpose.hpp"
#include "covariance/covariance_keys.hpp"
#include "inflation/inflation.hpp"

namespace volley {
namespace {

class AdditiveInflation final : public Inflation {
 public:
  AdditiveInflation(std::shared_ptr<const Covariance> covariance, std::uint64_t seed,
                    Purpose purpose, Communicator& comm)
      : covariance_(std::move(covariance)), seed_(seed), purpose_(purpose), comm_(comm) {}

  /// A correlated draw needs a whole member, so the noise is drawn state-complete.
  void apply(EnsembleComplete& ensemble, const Moments& moments, Time time) override {
    StateComplete noise(ensemble.members(), ensemble.layout().size(), comm_);
    std::ranges::fill(noise.all_mine(), 0.0);
    for (std::size_t m = noise.mine().begin; m < noise.mine().end; ++m)
      covariance_->add_draw(noise.member(m), {seed_, purpose_, time}, m);
    add_transposed(noise, ensemble, comm_);
    const std::vector<double> moved = moments_of(ensemble).mean;
    add_to_values(ensemble,
                  [&](double, std::size_t slot) { return moments.mean[slot] - moved[slot]; });
  }

 private:
  std::shared_ptr<const Covariance> covariance_;
  std::uint64_t seed_;
  Purpose purpose_;
  Communicator& comm_;
};

}  // namespace

InflationKind additive_inflation() {
  const auto make = [](const Section& section, const InflationContext& context) {
    const auto covariance = read_covariance(section, context.model);
    const Purpose purpose =
        context.side == Side::prior ? Purpose::prior_inflation : Purpose::posterior_inflation;
    const auto start = [=, seed = context.seed](const Layout&, Communicator& comm) {
      return std::make_unique<AdditiveInflation>(covariance, seed, purpose, comm);
    };
    return InflationPlan{.start = start, .ensemble_copies = 1};
  };
  return {"additive",
          "Random noise that leaves the ensemble's mean as it was.",
          covariance_keys("the noise"),
          {},
          make};
}

}  // namespace volley
