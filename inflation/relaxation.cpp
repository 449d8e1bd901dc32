#include "inflation/inflation.hpp"

namespace volley {
namespace {

class RelaxationToSpread final : public Inflation {
 public:
  static constexpr double ensemble_copies = 0;

  explicit RelaxationToSpread(double weight) : weight_(weight) {}

  void remember_prior(const EnsembleComplete& /*prior*/, const Moments& moments) override {
    prior_ = moments;
  }
  void apply(EnsembleComplete& ensemble, const Moments& moments, Time /*time*/) override {
    std::vector<double> growths(moments.mean.size());
    for (std::size_t i = 0; i < growths.size(); ++i) {
      if (moments.variance[i] > 0)
        growths[i] = weight_ * (std::sqrt(prior_.variance[i] / moments.variance[i]) - 1);
    }
    inflate_anomalies(ensemble, moments.mean, growths);
  }

 private:
  double weight_;
  Moments prior_;
};

class RelaxationToAnomalies final : public Inflation {
 public:
  static constexpr double ensemble_copies = 1;

  explicit RelaxationToAnomalies(double weight) : weight_(weight) {}

  void remember_prior(const EnsembleComplete& prior, const Moments& moments) override {
    prior_mean_ = moments.mean;
    prior_.reset();
    prior_ = prior.copy();
  }
  void apply(EnsembleComplete& ensemble, const Moments& moments, Time /*time*/) override {
    for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
      const Tile tile = ensemble.tile(t);
      const ConstTile before = std::as_const(*prior_).tile(t);
      for (std::size_t m = 0; m < tile.members; ++m) {
        for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
          double& x = tile.at(m, slot);
          x += weight_ * ((before.at(m, slot) - prior_mean_[slot]) - (x - moments.mean[slot]));
        }
      }
    }
  }

 private:
  double weight_;
  std::optional<EnsembleComplete> prior_;
  std::vector<double> prior_mean_;
};

template <typename Relaxation>
InflationKind relaxation(const std::string& name, const std::string& help) {
  const auto make = [](const Section& section, const InflationContext&) {
    const double weight = section.non_negative("weight");
    if (weight > 2) throw section.error("weight", "expected a fraction such as 0.8, and at most 2");
    return InflationPlan{
        .start = [weight](const Distribution&) { return std::make_unique<Relaxation>(weight); },
        .ensemble_copies = Relaxation::ensemble_copies};
  };
  return {
      name,
      help,
      {{"weight", "",
        "The share of the way back to the prior, such as 0.8. With no `kind`, it means `rtps`."}},
      {.only_side = Side::posterior},
      make,
      "weight"};
}

}  // namespace

InflationKind rtps_inflation() {
  return relaxation<RelaxationToSpread>(
      "rtps", "Relaxation to the prior's spread (Whitaker and Hamill 2012).");
}

InflationKind rtpp_inflation() {
  return relaxation<RelaxationToAnomalies>(
      "rtpp", "Relaxation to the prior's perturbations (Zhang et al. 2004).");
}

}  // namespace volley
