#pragma once

#include <string>

#include "core/grids/state_space.hpp"
#include "core/parallel/ensemble.hpp"
#include "io/netcdf/packing.hpp"

namespace volley {

/// The values that a variable may take.
struct Bounds {
  std::string name;
  Range elements;
  double lowest;
  double highest;

  /// These return how many of this rank's values they moved.
  double clamp(StateComplete& ensemble) const;
  double clamp(EnsembleComplete& ensemble) const;
};

/// For each variable of the state.
std::vector<Interval> bounds_by_variable(std::span<const Bounds> all, const StateSpace& space);

}  // namespace volley
