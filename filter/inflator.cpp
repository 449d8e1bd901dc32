#include "filter/inflator.hpp"

#include <algorithm>
#include <cmath>

namespace volley {

Inflator::Inflator(const Context& context, const Layout& layout)
    : experiment_(context.experiment), comm_(context.comm), layout_(layout) {
  if (!experiment_.prior_inflation.is_adaptive()) return;
  std::vector<double> stored;
  comm_.together([&] {
    const std::optional<StoredEnsemble>& file = experiment_.ensemble.file;
    if (file) stored = file->read_companion(inflation_suffix, experiment_.space());
  });
  adaptive_.emplace(experiment_.prior_inflation, layout, stored);
}

void Inflator::apply(const Inflation& inflation, const Random& random, EnsembleStore& ensemble) {
  if (!inflation.is_active()) return;
  const Moments& moments = ensemble.moments();
  if (inflation.is_adaptive()) {
    adaptive_->damp();
    inflate(ensemble.tiles_to_change(), moments, adaptive_->factors());
  } else if (inflation.kind == Inflation::Kind::fixed) {
    inflate(ensemble.tiles_to_change(), moments, std::vector(moments.mean.size(), inflation.value));
  } else if (inflation.kind == Inflation::Kind::rtps) {
    relax_spread(ensemble.tiles_to_change(), moments, prior_moments_, inflation.weight);
  } else if (inflation.kind == Inflation::Kind::rtpp) {
    relax_anomalies(ensemble.tiles_to_change(), moments, *prior_, inflation.weight);
  } else {
    const std::vector<double> mean = moments.mean;
    StateComplete& members = ensemble.members_to_change();
    for (std::size_t m = members.mine().begin; m < members.mine().end; ++m) {
      inflation.noise->add_draw(members.member(m), random, m);
    }
    const Moments& noisy = ensemble.moments();
    recentre(ensemble.tiles_to_change(), noisy, mean);
  }
}

void Inflator::before_analysis(const Cycle& cycle, EnsembleStore& ensemble) {
  apply(experiment_.prior_inflation, {experiment_.seed, Purpose::prior_inflation, cycle.time},
        ensemble);
}

void Inflator::remember_prior(EnsembleStore& ensemble) {
  const Inflation::Kind kind = experiment_.posterior_inflation.kind;
  if (kind == Inflation::Kind::rtps) prior_moments_ = ensemble.moments();
  if (kind != Inflation::Kind::rtpp) return;
  const EnsembleComplete& tiles = ensemble.tiles();
  if (!prior_) prior_.emplace(tiles.members(), tiles.layout());
  for (std::size_t t = 0; t < tiles.tile_count(); ++t) {
    std::copy_n(tiles.tile(t).values, tiles.tile(t).lanes * tiles.members(),
                prior_->tile(t).values);
  }
}

void Inflator::after_analysis(const Cycle& cycle, EnsembleStore& ensemble) {
  apply(experiment_.posterior_inflation,
        {experiment_.seed, Purpose::posterior_inflation, cycle.time}, ensemble);
}

/// An adaptive factor is averaged over the elements that the operator reads.
std::vector<double> Inflator::factors_in_window(const Cycle& cycle) const {
  std::vector<double> factors(cycle.window.size(), experiment_.prior_inflation.value);
  if (!adaptive_) return factors;
  const std::vector<double> field = gather(adaptive_->factors(), layout_, comm_);
  for (std::size_t w = 0; w < factors.size() && comm_.is_root(); ++w) {
    double sum = 0;
    double weights = 0;
    for (const Term& term : cycle.operators.footprint(cycle.window.observation(w))) {
      sum += std::abs(term.weight) * field[term.index];
      weights += std::abs(term.weight);
    }
    factors[w] = sum / weights;
  }
  comm_.broadcast(factors);
  return factors;
}

std::vector<FieldValues> Inflator::fields() const {
  if (!adaptive_) return {};
  const Field field{inflation_suffix, "prior inflation factor", false};
  return {{field, gather(adaptive_->factors(), layout_, comm_)}};
}

void Inflator::keep(Archive& archive) {
  // The LETKF of version 1 had no adaptive factors, so it goes on from the first ones.
  if (!adaptive_ || (archive.is_restoring() && !archive.has("inflation"))) return;
  std::vector<double> factors = gather(adaptive_->factors(), layout_, comm_);
  archive.keep("inflation", factors);
  if (archive.is_restoring() && factors.size() == layout_.size())
    adaptive_.emplace(experiment_.prior_inflation, layout_, factors);
}

}  // namespace volley
