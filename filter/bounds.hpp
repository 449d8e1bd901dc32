#pragma once

#include <string>

#include "core/parallel/ensemble.hpp"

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

}  // namespace volley
