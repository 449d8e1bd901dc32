#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/parallel/halo.hpp"
#include "diagnostics/cycle_report.hpp"

namespace volley {

/// Whether the boundaries between regions show in the analysis. It compares the difference in the
/// mean increment between horizontal neighbours in different regions with that within a region.
class BoundaryJump {
 public:
  using RegionOf = std::function<std::size_t(std::size_t element)>;

  /// The reports will be on `distribution`. Collective.
  BoundaryJump(const StateSpace& space, const Distribution& distribution,
               const RegionOf& region_of);

  /// Collective.
  void add(const CycleReport& report);

  /// The root mean square across boundaries over that within regions, over all cycles so far and
  /// averaged over the variables. NaN if there is no boundary.
  [[nodiscard]] double ratio() const;

 private:
  /// One of this rank's elements, and the next along an axis.
  struct Pair {
    std::size_t slot;
    std::size_t neighbour;
    std::size_t kind;  ///< Twice the number of the variable, and one more if it crosses a boundary.
  };

  Distribution distribution_;
  std::vector<Pair> pairs_;
  std::optional<Halo> neighbours_;
  std::vector<double> sums_;  ///< For each kind, the squared jumps and their count.
};

}  // namespace volley
