#include "inflation/inflation.hpp"

#include <cmath>
#include <vector>

namespace volley {
namespace {

/// Adds `change(x, slot)` to each value x.
template <typename Change>
void add_to_values(EnsembleComplete& ensemble, Change change) {
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    for (std::size_t m = 0; m < tile.members; ++m) {
      double* const row = tile.row(m);
      for (std::size_t i = 0; i < tile.slots.size(); ++i)
        row[i] += change(row[i], tile.slots.begin + i);
    }
  }
}

void stretch(EnsembleComplete& ensemble, std::span<const double> means,
             std::span<const double> growths) {
  add_to_values(ensemble,
                [=](double x, std::size_t slot) { return growths[slot] * (x - means[slot]); });
}

}  // namespace

void inflate(EnsembleComplete& ensemble, const Moments& moments, std::span<const double> factors) {
  std::vector<double> growths(factors.size());
  for (std::size_t i = 0; i < growths.size(); ++i) growths[i] = std::sqrt(factors[i]) - 1;
  stretch(ensemble, moments.mean, growths);
}

void relax_spread(EnsembleComplete& ensemble, const Moments& moments, const Moments& prior,
                  double weight) {
  std::vector<double> growths(moments.mean.size());
  for (std::size_t i = 0; i < growths.size(); ++i) {
    if (moments.variance[i] > 0)
      growths[i] = weight * (std::sqrt(prior.variance[i] / moments.variance[i]) - 1);
  }
  stretch(ensemble, moments.mean, growths);
}

void relax_anomalies(EnsembleComplete& ensemble, const Moments& moments,
                     const EnsembleComplete& prior, double weight) {
  const std::vector<double> prior_mean = moments_of(prior).mean;
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    const ConstTile before = prior.tile(t);
    for (std::size_t m = 0; m < tile.members; ++m) {
      for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
        double& x = tile.at(m, slot);
        x += weight * ((before.at(m, slot) - prior_mean[slot]) - (x - moments.mean[slot]));
      }
    }
  }
}

void recentre(EnsembleComplete& ensemble, const Moments& moments, std::span<const double> mean) {
  add_to_values(ensemble,
                [&](double, std::size_t slot) { return mean[slot] - moments.mean[slot]; });
}

}  // namespace volley
