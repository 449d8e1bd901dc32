#pragma once

#include <vector>

#include "obs_operators/window_operators.hpp"

namespace volley {

/// One forecast, and the observations that are assimilated at its end.
struct Cycle {
  std::size_t number;  ///< From 0.
  Time start;
  Time time;
  std::vector<Observation> observations;
  std::vector<std::size_t> places;  ///< Of the observations, among all those of the run.
  ForwardOperators operators;
  WindowOperators window;
  std::span<const double> truth{};  ///< At its end, if there is one. It is only for scores.
};

}  // namespace volley
