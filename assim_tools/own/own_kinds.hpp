#pragma once

#include "assim_tools/analysis_kind.hpp"
#include "assim_tools/own_methods.hpp"

namespace volley {

/// The local filter that has a user's solver.
AnalysisKind own_analysis(const WeightSolverKind& solver);
/// The analysis that brings the ensemble to a user's function.
AnalysisKind own_analysis(const WholeAnalysisKind& analysis);

}  // namespace volley
