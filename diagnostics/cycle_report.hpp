#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/parallel/moments.hpp"
#include "io/netcdf/fields.hpp"

namespace volley {

/// The true value of each slot, or nothing if the run has no truth.
using TrueState = std::optional<std::span<const double>>;

/// What a method made of one cycle. Its fields have a value for each of a rank's slots.
struct CycleReport {
  Moments forecast;  ///< Of the state, before any inflation.
  Moments analysis;  ///< Of the state, after all inflation.

  std::vector<double> statistics;     ///< One for each that the method declares.
  std::vector<FieldValues> fields{};  ///< The method's own, in a cycle whose fields are written.
  // If there are members and a truth.
  std::vector<double> ranks{};    ///< Of the truth among the forecast members.
  std::vector<double> crps{};     ///< Of the analysis.
  std::vector<double> impacts{};  ///< Of each of the rank's observations, if they were worked out.
};

}  // namespace volley
