#pragma once

#include <span>
#include <vector>

#include "core/moments.hpp"
#include "core/time.hpp"
#include "diagnostics/fields.hpp"
#include "observations/observation.hpp"
#include "observations/quality_control.hpp"

namespace volley {

/// What became of each of a cycle's observations.
struct Verdicts {
  Moments prior;
  Moments posterior;
  std::vector<Flag> flags;
};

/// What a method made of one cycle. Only rank 0's is complete.
struct CycleReport {
  Moments forecast;  ///< Of the state, before any inflation.
  Moments analysis;  ///< Of the state, after all inflation.
  Verdicts verdicts;
  std::vector<double> statistics;     ///< One for each that the method declares.
  std::vector<FieldValues> fields{};  ///< The method's own, in a cycle whose fields are written.
  // For each element, if there are members and a truth.
  std::vector<double> ranks{};  ///< Of the truth among the forecast members.
  std::vector<double> crps{};   ///< Of the analysis.
};

}  // namespace volley
