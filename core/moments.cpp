#include "core/moments.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/transpose.hpp"

namespace volley {
namespace {

using Lanes = std::array<double, lane_multiple>;

/// Sums differences from the first member, so that a large mean costs no digits.
Lanes mean_of(const ConstTile& tile, std::size_t lane) {
  Lanes sum{};
  const double* first = tile.row(0) + lane;
  for (std::size_t m = 1; m < tile.members; ++m) {
    const double* row = tile.row(m) + lane;
#pragma omp simd
    for (std::size_t i = 0; i < lane_multiple; ++i) sum[i] += row[i] - first[i];
  }
  for (std::size_t i = 0; i < lane_multiple; ++i) {
    sum[i] = first[i] + sum[i] / static_cast<double>(tile.members);
  }
  return sum;
}

Lanes variance_of(const ConstTile& tile, std::size_t lane, const Lanes& mean) {
  Lanes sum{};
  for (std::size_t m = 0; m < tile.members; ++m) {
    const double* row = tile.row(m) + lane;
#pragma omp simd
    for (std::size_t i = 0; i < lane_multiple; ++i) {
      sum[i] += (row[i] - mean[i]) * (row[i] - mean[i]);
    }
  }
  for (double& value : sum) value /= static_cast<double>(tile.members - 1);
  return sum;
}

}  // namespace

Moments moments_of(const EnsembleComplete& ensemble) {
  const std::size_t slots = ensemble.layout().elements().size();
  Moments moments{std::vector<double>(slots), std::vector<double>(slots)};
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const ConstTile tile = ensemble.tile(t);
    for (std::size_t lane = 0; lane < tile.lanes; lane += lane_multiple) {
      const Lanes mean = mean_of(tile, lane);
      const Lanes variance = variance_of(tile, lane, mean);
      const std::size_t count = std::min(lane_multiple, tile.slots.size() - lane);
      std::copy_n(mean.begin(), count, &moments.mean[tile.slots.begin + lane]);
      std::copy_n(variance.begin(), count, &moments.variance[tile.slots.begin + lane]);
    }
  }
  return moments;
}

Moments gather(const Moments& mine, const Layout& layout, Communicator& comm) {
  return {gather(mine.mean, layout, comm), gather(mine.variance, layout, comm)};
}

Moments moments_everywhere(const StateComplete& ensemble, Communicator& comm) {
  EnsembleComplete tiled(ensemble.members(), Layout::blocks(ensemble.size(), comm));
  transpose(ensemble, tiled, comm);
  const Moments mine = moments_of(tiled);
  return {gather_everywhere(mine.mean, tiled.layout(), comm),
          gather_everywhere(mine.variance, tiled.layout(), comm)};
}

std::vector<double> standard_deviations(std::span<const double> variances) {
  std::vector<double> roots(variances.begin(), variances.end());
  for (double& value : roots) value = std::sqrt(value);
  return roots;
}

}  // namespace volley
