#pragma once

#include <array>
#include <vector>

#include "diagnostics/cycle_report.hpp"

namespace volley {

/// Whether the boundaries between regions show in the analysis. It compares the difference in the
/// mean increment between horizontal neighbours in different regions with that within a region.
class BoundaryJump {
 public:
  /// `regions` has a number for each state element.
  BoundaryJump(const StateSpace& space, std::vector<std::size_t> regions);

  void add(const CycleReport& report);

  /// The root mean square across boundaries over that within regions, over all cycles so far and
  /// averaged over the variables. NaN if there is no boundary.
  [[nodiscard]] double ratio() const;

 private:
  struct Squares {
    double sum = 0;
    double count = 0;
  };

  void add_axis(const Variable& variable, std::size_t stride, std::size_t length,
                const CycleReport& report, std::array<Squares, 2>& squares) const;

  const StateSpace& space_;
  std::vector<std::size_t> regions_;
  std::vector<std::array<Squares, 2>> squares_;  ///< For each variable: within, then across.
};

}  // namespace volley
