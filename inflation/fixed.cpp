#include "inflation/inflation.hpp"

namespace volley {
namespace {

class FixedInflation final : public Inflation {
 public:
  FixedInflation(double factor, std::shared_ptr<const StateMarginals> marginals)
      : factor_(factor), marginals_(std::move(marginals)) {}

  void apply(EnsembleComplete& ensemble, const Moments& moments, Time /*time*/) override {
    inflate_anomalies(ensemble, moments.mean,
                      std::vector(moments.mean.size(), std::sqrt(factor_) - 1), marginals_.get());
  }
  void set_factors_in_window(ObservationSpace& /*observations*/,
                             std::span<double> factors) const override {
    std::ranges::fill(factors, factor_);
  }

 private:
  double factor_;
  std::shared_ptr<const StateMarginals> marginals_;
};

}  // namespace

InflationKind no_inflation() {
  return {"none",
          "No inflation. This is the default.",
          {},
          {.needs_members = false},
          [](const Section&, const InflationContext&) { return InflationPlan(); }};
}

InflationKind fixed_inflation() {
  const auto make = [](const Section& section, const InflationContext& context) {
    const double factor = section.positive("value");
    if (factor < 1)
      section.warn("value", "it multiplies the variance, so under 1 it shrinks the ensemble");
    return InflationPlan{[factor, marginals = context.marginals](const Distribution&) {
                           return std::make_unique<FixedInflation>(factor, marginals);
                         },
                         factor};
  };
  return {"fixed",
          "One factor for the whole state and run. A `value` with no `kind` means this.",
          {{"value", "", "The factor on the variance."}},
          {.needs_members = false},
          make,
          "value"};
}

}  // namespace volley
