#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "core/parallel/communicator.hpp"

namespace volley {

/// Sums whose bits depend neither on the order of their terms nor on which rank adds them. Each
/// term is cut into a coarse and a fine part, on grids on which addition is exact (Demmel and
/// Nguyen 2013). What is lost of a term is under 1e-22 of the bound.
class ExactSums {
 public:
  /// `bound` must be the same on all ranks, and at least the sum of the sizes of any one sum's
  /// terms. A sum may have a million of them.
  ExactSums(std::size_t count, double bound)
      : coarse_(std::ldexp(1.5, bound > 0 && std::isfinite(bound) ? std::ilogb(bound) + 3 : 0)),
        fine_(std::ldexp(coarse_, -30)),
        parts_(2 * count) {}

  void add(std::size_t sum, double term) {
    const double high = (term + coarse_) - coarse_;
    parts_[2 * sum] += high;
    parts_[2 * sum + 1] += ((term - high) + fine_) - fine_;
  }

  /// The coarse and the fine part of one sum so far. Those of other ranks add to them exactly.
  [[nodiscard]] std::array<double, 2> parts_of(std::size_t sum) const {
    return {parts_[2 * sum], parts_[2 * sum + 1]};
  }

  /// Over all ranks. Collective, and the last thing to do with it.
  [[nodiscard]] std::vector<double> totals(Communicator& comm) {
    comm.add_exactly(parts_);
    std::vector<double> sums(parts_.size() / 2);
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = parts_[2 * i] + parts_[2 * i + 1];
    return sums;
  }

 private:
  double coarse_;
  double fine_;
  std::vector<double> parts_;
};

}  // namespace volley
