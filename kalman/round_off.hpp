#pragma once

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
  explicit RoundOff(std::span<const double> variances);

  /// The least variance that can be trusted, for a row of H.
  [[nodiscard]] double floor_of(std::span<const Term> row) const;
  /// After that row's observation, in the Joseph form.
  void note_joseph_update(std::span<const Term> row);
  /// Whether all of these variances are above their floors.
  [[nodiscard]] bool spares(std::span<const double> variances) const;

  /// A variance has about two digits left when it has fallen by this factor.
  static constexpr double greatest_fall = 1e-13;

 private:
  std::vector<double> floors_;  ///< As standard deviations.
};

}  // namespace volley
