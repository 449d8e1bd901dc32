#pragma once

#include <span>
#include <vector>

#include "core/parallel/communicator.hpp"
#include "localization/search/bisection.hpp"

namespace volley {

/// Compact horizontal parts of the domain that have about equal weight, from a recursive bisection
/// of points that the ranks hold between them. Each rank keeps only the cuts.
class Cuts {
 public:
  /// `weights` has a whole number for each of this rank's points, or is empty for ones. Collective.
  Cuts(std::span<const Placed> points, std::span<const double> weights, std::size_t parts,
       Communicator& comm);

  [[nodiscard]] std::size_t parts() const { return cuts_.size(); }
  [[nodiscard]] std::size_t part_at(const Site& site) const;

 private:
  struct Cut {
    std::size_t axis = 0;
    double at = 0;
  };
  class Level;

  std::vector<Cut> cuts_;  ///< By the first part beyond each.
};

}  // namespace volley
