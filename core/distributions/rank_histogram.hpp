#pragma once

#include <span>
#include <vector>

namespace volley {

/// The bounded normal rank histogram (Anderson 2022, 2023). N members part the line into N + 1
/// regions of equal probability. Those between members are flat, and the two outer ones are the
/// tails of normal distributions, cut off at the bounds. A rank runs from 0 to N + 1, and is a
/// quantile times N + 1.
class RankHistogram {
 public:
  explicit RankHistogram(std::size_t members);

  /// The members must lie within the bounds, and not all be equal.
  void fit(std::span<const double> members, double lowest, double highest);

  [[nodiscard]] std::span<const double> sorted() const { return sorted_; }
  /// Equal members share the mean of their ranks, and on a bound that bound's too.
  [[nodiscard]] double rank_of(double value) const;
  /// Inverts `rank_of`. Equal members hold the probability of the regions between them.
  [[nodiscard]] double value_at(double rank) const;

 private:
  /// The lower tail, or the mirror image of the upper one.
  struct Tail {
    double bound;
    double edge;    ///< The outermost member.
    double beyond;  ///< The normal's probability beyond the bound.
  };

  [[nodiscard]] Tail tail_of(double bound, double edge) const;
  [[nodiscard]] bool is_flat(const Tail& tail) const { return tail.beyond > 0.99 * share_; }
  [[nodiscard]] double rank_in(const Tail& tail, double value) const;
  [[nodiscard]] double value_in(const Tail& tail, double rank) const;

  std::vector<double> sorted_;
  double share_;       ///< The probability of each region.
  double tail_start_;  ///< The normal quantile of `share_`.
  double deviation_ = 0;
  Tail lower_{};
  Tail upper_{};
};

/// The mean and the variance, whose divisor is the number of values less one.
std::pair<double, double> mean_and_variance(std::span<const double> values);

}  // namespace volley
