#pragma once

#include "assim_tools/analysis_settings.hpp"
#include "assim_tools/ensemble_analysis.hpp"

namespace volley {

/// Updates an adaptive inflation by the selected observations, whose values have these `moments`.
/// It takes the correlations of the whole ensemble as it is, and moves no member. Collective.
void adapt_inflation(AdaptiveInflation& inflation, const AugmentedEnsemble& state,
                     const ObservationSpace& observations, const Moments& moments,
                     const AnalysisSettings& settings);

}  // namespace volley
