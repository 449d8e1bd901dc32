#pragma once

#include <functional>
#include <span>

#include "assim_tools/analysis.hpp"
#include "inflation/adaptive.hpp"

namespace volley {

/// An ensemble as its analysis takes it.
struct TiledEnsemble {
  EnsembleComplete& tiles;
  AdaptiveInflation* inflation = nullptr;  ///< If there is any, the analysis updates it too.
  /// Has the observation space observe the tiles as they now are. Only subsets need it.
  std::function<void(Range numbers)> observe_again{};
  /// By slot, if the localization's vertical positions are converted.
  std::span<const double> verticals{};
};

class EnsembleAnalysis : public Analysis<TiledEnsemble> {
 public:
  using Analysis::Analysis;

  /// Decides which rank holds each element, given this one's share of the observations of a typical
  /// cycle. It must be called first, and the tiles must be on the distribution that it returns.
  /// Collective.
  virtual Distribution distribute(std::span<const Observation> typical) = 0;
  /// It must be called next, with that distribution. From here on, the state's grids are asked only
  /// for this rank's own elements and for the `landmarks`. Collective.
  virtual void settle(const Distribution& distribution) = 0;
  /// Updates the state's inflation by the observations that have been assimilated, and moves
  /// nothing. They have been observed again, and `moments` are those of their values. Collective.
  virtual void adapt(TiledEnsemble& state, const ObservationSpace& observations,
                     const Moments& moments) = 0;
};

}  // namespace volley
