#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

#include "core/parallel/communicator.hpp"

namespace volley {

/// Sums of whole multiples of a unit, which is 2^-62 of each sum's largest term on any rank.
class FixedPointSums {
 public:
  /// Collective.
  FixedPointSums(std::vector<double> largest, Communicator& comm);

  void add(std::size_t sum, double term) {
    if (scales_[sum] > 0) units_[sum] += static_cast<std::int64_t>(term * scales_[sum]);
  }
  /// Over all ranks. Collective.
  [[nodiscard]] std::vector<double> totals() const;

 private:
  __extension__ using Wide = __int128;

  Communicator& comm_;
  std::vector<double> scales_;  ///< Zero for a sum that has a term that is not finite.
  std::vector<Wide> units_;
};

/// `count` sums over all ranks, whose bits depend neither on the order of their terms nor on which
/// rank has them. `terms(add)` must call `add(sum, term)` for each of this rank's, and is called
/// twice. A sum with a term that is not finite is NaN. Collective.
template <typename Terms>
std::vector<double> sums_over_ranks(std::size_t count, Communicator& comm, Terms terms) {
  std::vector<double> largest(count);
  terms([&](std::size_t sum, double term) {
    if (std::abs(term) <= largest[sum]) return;
    largest[sum] = std::isnan(term) ? std::numeric_limits<double>::infinity() : std::abs(term);
  });
  FixedPointSums sums(std::move(largest), comm);
  terms([&](std::size_t sum, double term) { sums.add(sum, term); });
  return sums.totals();
}

}  // namespace volley
