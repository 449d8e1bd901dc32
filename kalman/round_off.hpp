#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "core/grids/grid.hpp"

namespace volley {

/// How much of each variance in P may be round-off, as an analysis goes on. A variance that falls
/// is a difference of large numbers, and keeps their absolute error. The exception is that of an
/// element which is observed by itself, in the Joseph form.
class RoundOff {
 public:
  /// From the variances before the analysis.
  explicit RoundOff(std::span<const double> variances) {
    for (const double variance : variances)
      floors_.push_back(std::sqrt(greatest_fall * std::max(variance, 0.0)));
  }

  /// The least variance that can be trusted, for a row of H.
  [[nodiscard]] double floor_of(std::span<const Term> row) const {
    double sum = 0;
    for (const auto& [index, weight] : row) sum += std::abs(weight) * floors_[index];
    return sum * sum;
  }

  /// Takes note that a row's observation has been assimilated in the Joseph form.
  void note_joseph_update(std::span<const Term> row) {
    const double whole = std::sqrt(floor_of(row));
    for (const auto& [index, weight] : row) {
      const bool is_alone = std::abs(weight) * floors_[index] >= (1 - 1e-9) * whole;
      if (is_alone) floors_[index] *= std::sqrt(greatest_fall / 100);
    }
  }

  /// Whether all of these variances are above their floors.
  [[nodiscard]] bool spares(std::span<const double> variances) const {
    return std::ranges::equal(variances, floors_, [](double variance, double floor) {
      return floor == 0 || !(variance < floor * floor);
    });
  }

  /// A variance has about two digits left when it has fallen by this factor.
  static constexpr double greatest_fall = 1e-13;

 private:
  std::vector<double> floors_;  ///< As standard deviations.
};

}  // namespace volley
