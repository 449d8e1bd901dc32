#pragma once

#include <vector>

#include "core/parallel/moments.hpp"
#include "io/netcdf/fields.hpp"

namespace volley {

/// What a method made of one cycle. Only rank 0's is complete.
struct CycleReport {
  Moments forecast;  ///< Of the state, before any inflation.
  Moments analysis;  ///< Of the state, after all inflation.

  std::vector<double> statistics;     ///< One for each that the method declares.
  std::vector<FieldValues> fields{};  ///< The method's own, in a cycle whose fields are written.
  // For each element, if there are members and a truth.
  std::vector<double> ranks{};  ///< Of the truth among the forecast members.
  std::vector<double> crps{};   ///< Of the analysis.
};

}  // namespace volley
