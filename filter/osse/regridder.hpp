#pragma once

#include <vector>

#include "core/grids/state_space.hpp"
#include "core/parallel/halo.hpp"

namespace volley {

/// Interpolates a state to the points of another's variables of the same names. Calls are
/// collective.
class Regridder {
 public:
  Regridder(const StateSpace& from, const Distribution& from_ranks, const StateSpace& to,
            const Distribution& to_ranks);

  /// By slot. A variable that the source lacks is NaN.
  [[nodiscard]] std::vector<double> operator()(const EnsembleComplete& state) const;

 private:
  std::vector<Term> terms_;
  std::vector<std::size_t> ends_;  ///< Of each slot's terms.
  std::optional<Halo> halo_;
};

}  // namespace volley
