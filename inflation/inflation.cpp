#include "inflation/inflation.hpp"

#include <cmath>
#include <vector>

namespace volley {
namespace {

/// x <- x + growth * (x - mean), for each slot's growth and mean.
void stretch(EnsembleComplete& ensemble, std::span<const double> means,
             std::span<const double> growths) {
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    const std::span<const double> mean = tile.slots.of(means);
    const std::span<const double> growth = tile.slots.of(growths);
    for (std::size_t m = 0; m < tile.members; ++m) {
      double* const row = tile.row(m);
      for (std::size_t i = 0; i < mean.size(); ++i) row[i] += growth[i] * (row[i] - mean[i]);
    }
  }
}

}  // namespace

void Inflation::apply(EnsembleComplete& ensemble, const Moments& moments,
                      const Moments& prior) const {
  if (!is_active()) return;
  std::vector<double> growth(moments.mean.size(), kind == Kind::fixed ? std::sqrt(value) - 1 : 0);
  if (kind == Kind::rtps) {
    for (std::size_t i = 0; i < growth.size(); ++i) {
      if (moments.variance[i] > 0) {
        growth[i] = value * (std::sqrt(prior.variance[i] / moments.variance[i]) - 1);
      }
    }
  }
  stretch(ensemble, moments.mean, growth);
}

}  // namespace volley
