#include "core/distributions/rank_histogram.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/numerics/quantiles.hpp"

namespace volley {
namespace {

// Members come in no order, so the branches of std::sort and std::lower_bound cannot be predicted.
// These two have none that depend on the values.

/// Batcher's merge exchange (Knuth 1998, algorithm 5.2.2M).
void sort_by_network(std::span<double> values) {
  const std::size_t top = std::bit_ceil(values.size()) / 2;
  const auto exchange = [&](std::size_t run, std::size_t offset, std::size_t distance) {
    // The indices i for which i & run is `offset`.
    for (std::size_t i = offset; i + distance < values.size();
         i = (((i | run) + 1) & ~run) | offset) {
      const double a = values[i];
      const double b = values[i + distance];
      values[i] = a < b ? a : b;
      values[i + distance] = a > b ? a : b;
    }
  };
  for (std::size_t run = top; run > 0; run /= 2) {
    exchange(run, 0, run);
    for (std::size_t span = top; span > run; span /= 2) exchange(run, run, span - run);
  }
}

std::size_t count_below(std::span<const double> sorted, double value) {
  std::size_t first = 0;
  for (std::size_t left = sorted.size(); left > 1; left -= left / 2)
    first += static_cast<std::size_t>(sorted[first + left / 2 - 1] < value) * (left / 2);
  return first + static_cast<std::size_t>(sorted[first] < value);
}

}  // namespace

std::pair<double, double> mean_and_variance(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  double sum = 0;
  for (const double value : values) sum += value - values[0];
  const double mean = values[0] + sum / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return {mean, squares / (count - 1)};
}

RankHistogram::RankHistogram(std::size_t members)
    : sorted_(members),
      share_(1 / static_cast<double>(members + 1)),
      tail_start_(normal_quantile(share_)) {}

void RankHistogram::fit(std::span<const double> members, double lowest, double highest) {
  std::ranges::copy(members, sorted_.begin());
  sort_by_network(sorted_);
  deviation_ = std::sqrt(mean_and_variance(sorted_).second);
  lower_ = tail_of(lowest, sorted_.front());
  upper_ = tail_of(-highest, -sorted_.back());
}

RankHistogram::Tail RankHistogram::tail_of(double bound, double edge) const {
  if (bound == edge) return {bound, edge, share_};
  return {bound, edge,
          std::isinf(bound) ? 0 : normal_probability(tail_start_ + (bound - edge) / deviation_)};
}

double RankHistogram::rank_in(const Tail& tail, double value) const {
  if (is_flat(tail)) return (value - tail.bound) / (tail.edge - tail.bound);
  return (normal_probability(tail_start_ + (value - tail.edge) / deviation_) - tail.beyond) /
         (share_ - tail.beyond);
}

double RankHistogram::value_in(const Tail& tail, double rank) const {
  if (is_flat(tail)) return tail.bound + rank * (tail.edge - tail.bound);
  const double probit = probit_of(tail.beyond + rank * (share_ - tail.beyond));
  return std::clamp(tail.edge + deviation_ * (probit - tail_start_), tail.bound, tail.edge);
}

double RankHistogram::rank_of(double value) const {
  const auto last = static_cast<double>(sorted_.size() + 1);
  const auto first_not_below =
      sorted_.begin() + static_cast<std::ptrdiff_t>(count_below(sorted_, value));
  const auto below = static_cast<double>(first_not_below - sorted_.begin());
  if (first_not_below == sorted_.end()) return last - rank_in(upper_, -value);
  if (*first_not_below == value) {
    const auto end =
        std::find_if(first_not_below, sorted_.end(), [&](double z) { return z > value; });
    return ((value == lower_.bound ? 0 : below + 1) +
            (value == -upper_.bound ? last : static_cast<double>(end - sorted_.begin()))) /
           2;
  }
  if (first_not_below == sorted_.begin()) return rank_in(lower_, value);
  return below + (value - first_not_below[-1]) / (*first_not_below - first_not_below[-1]);
}

double RankHistogram::value_at(double rank) const {
  const auto count = static_cast<double>(sorted_.size());
  if (std::isnan(rank)) return rank;
  if (rank < 1) return value_in(lower_, rank);
  if (rank > count) return -value_in(upper_, count + 1 - rank);
  if (rank == count) return sorted_.back();
  const auto j = static_cast<std::size_t>(rank);
  return std::min(sorted_[j],
                  sorted_[j - 1] + (rank - static_cast<double>(j)) * (sorted_[j] - sorted_[j - 1]));
}

}  // namespace volley
