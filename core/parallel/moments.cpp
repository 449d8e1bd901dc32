#include "core/parallel/moments.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel/transpose.hpp"

namespace volley {
namespace {

/// Of `Count` elements, whose members `value(i, m)` gives. It sums differences from the first
/// member, so that a large mean costs no digits.
template <std::size_t Count, typename Value>
void find_moments(Value value, std::size_t members, double* means, double* variances) {
  std::array<double, Count> mean{};
  std::array<double, Count> squares{};
  for (std::size_t m = 1; m < members; ++m) {
#pragma omp simd
    for (std::size_t i = 0; i < Count; ++i) mean[i] += value(i, m) - value(i, 0);
  }
  for (std::size_t i = 0; i < Count; ++i)
    mean[i] = value(i, 0) + mean[i] / static_cast<double>(members);
  for (std::size_t m = 0; m < members; ++m) {
#pragma omp simd
    for (std::size_t i = 0; i < Count; ++i)
      squares[i] += (value(i, m) - mean[i]) * (value(i, m) - mean[i]);
  }
  for (std::size_t i = 0; i < Count; ++i) {
    means[i] = mean[i];
    variances[i] = squares[i] / static_cast<double>(members - 1);
  }
}

template <typename Value>
void add_moments(Value value, std::size_t members, Range elements, Moments& moments) {
  std::size_t first = elements.begin;
  const auto next = [&](std::size_t i, std::size_t m) { return value(first + i, m); };
  for (; first + lane_multiple <= elements.end; first += lane_multiple)
    find_moments<lane_multiple>(next, members, &moments.mean[first], &moments.variance[first]);
  for (; first < elements.end; ++first)
    find_moments<1>(next, members, &moments.mean[first], &moments.variance[first]);
}

/// The variance has the divisor that makes it unbiased, unless one member has all the weight.
template <typename Value>
void add_weighted(Value value, std::span<const double> weights, Range elements, Moments& moments) {
  double divisor = 1;
  for (const double weight : weights) divisor -= weight * weight;
  for (std::size_t i = elements.begin; i < elements.end; ++i) {
    double mean = 0;
    double squares = 0;
    for (std::size_t m = 0; m < weights.size(); ++m)
      mean += weights[m] * (value(i, m) - value(i, 0));
    mean += value(i, 0);
    for (std::size_t m = 0; m < weights.size(); ++m)
      squares += weights[m] * (value(i, m) - mean) * (value(i, m) - mean);
    moments.mean.push_back(mean);
    moments.variance.push_back(squares / std::max(divisor, 1e-8));
  }
}

}  // namespace

Moments moments_of(const EnsembleComplete& ensemble, std::span<const double> weights) {
  if (weights.empty()) return moments_of(ensemble);
  Moments moments;
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const ConstTile tile = ensemble.tile(t);
    add_weighted([tile](std::size_t slot, std::size_t m) { return tile.at(m, slot); }, weights,
                 tile.slots, moments);
  }
  return moments;
}

Moments moments_of(const Rows& rows, std::span<const double> weights) {
  if (weights.empty()) return moments_of(rows);
  Moments moments;
  add_weighted([&](std::size_t row, std::size_t m) { return rows[row][m]; }, weights,
               {0, rows.size()}, moments);
  return moments;
}

Moments moments_of(const EnsembleComplete& ensemble) {
  const std::size_t slots = ensemble.layout().elements().size();
  Moments moments{std::vector<double>(slots), std::vector<double>(slots)};
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const ConstTile tile = ensemble.tile(t);
    add_moments([tile](std::size_t slot, std::size_t m) { return tile.at(m, slot); }, tile.members,
                tile.slots, moments);
  }
  return moments;
}

Moments moments_of(const Rows& rows) {
  Moments moments{std::vector<double>(rows.size()), std::vector<double>(rows.size())};
  add_moments([&](std::size_t row, std::size_t m) { return rows[row][m]; }, rows.length(),
              {0, rows.size()}, moments);
  return moments;
}

Moments moments_everywhere(const StateComplete& ensemble, Communicator& comm) {
  const Distribution blocks = Distribution::blocks(ensemble.size(), comm);
  EnsembleComplete tiles(ensemble.members(), blocks.layout());
  Transpose(blocks, Strips::whole_members(ensemble.members(), ensemble.size(), comm))
      .to_tiles(ensemble.all_mine(), tiles);
  const Moments mine = moments_of(tiles);
  return {comm.concatenate<double>(mine.mean), comm.concatenate<double>(mine.variance)};
}

std::vector<double> standard_deviations(std::span<const double> variances) {
  std::vector<double> roots(variances.begin(), variances.end());
  for (double& value : roots) value = std::sqrt(value);
  return roots;
}

}  // namespace volley
