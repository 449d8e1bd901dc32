#pragma once

#include "assim_tools/regression/state_update.hpp"

// Updating adaptive inflation with the correlations of one ensemble, which does not move.

namespace volley {

/// What an analysis lends for that.
struct AnalysisParts {
  const StateSpace& space;
  TileSites& sites;
  RegressionKernel& kernel;
  const Distributions& distributions;
};

/// `accepted` are all that reach this rank, in order, and `values` has their rows.
void adapt_inflation(TiledEnsemble& state, const ObservationSpace& observations,
                     std::span<AcceptedObservation> accepted, const Rows& values,
                     const AnalysisParts& parts);

/// As EnsembleAnalysis::adapt. Collective.
void adapt_to_posterior(TiledEnsemble& state, const ObservationSpace& observations,
                        const Moments& moments, const AnalysisParts& parts);

}  // namespace volley
