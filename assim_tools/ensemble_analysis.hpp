#pragma once

#include <functional>
#include <span>

#include "assim_tools/analysis.hpp"
#include "inflation/adaptive.hpp"
#include "io/netcdf/table.hpp"

namespace volley {

/// An ensemble as its analysis takes it.
struct TiledEnsemble {
  EnsembleComplete& tiles;
  AdaptiveInflation* inflation = nullptr;  ///< If there is any, the analysis updates it too.
  /// Has the observation space observe the tiles as they now are. Only subsets need it.
  std::function<void(Range numbers)> observe_again{};
  /// By slot, if the localization's vertical positions are converted.
  std::span<const double> verticals{};

  /// The same members at earlier times, with the oldest first. They get the same update.
  std::span<EnsembleComplete> earlier{};
  /// So do these, which are in one tile that every rank has. No taper applies to them.
  EnsembleComplete* parameters = nullptr;
  MemberFiles files{};
  std::vector<double>* weights = nullptr;  ///< Of the members. Empty while they count alike.
  /// Runs the oldest members, as they now are, through all later times, and observes them anew.
  std::function<void()> forecast_again{};

  /// The tiles, the earlier ones and the parameters.
  [[nodiscard]] std::vector<EnsembleComplete*> all() const {
    std::vector<EnsembleComplete*> ensembles{&tiles};
    for (EnsembleComplete& one : earlier) ensembles.push_back(&one);
    if (parameters != nullptr) ensembles.push_back(parameters);
    return ensembles;
  }
};

class EnsembleAnalysis : public Analysis<TiledEnsemble> {
 public:
  using Analysis::Analysis;

  /// Decides which rank holds each element, given this one's share of the observations of a typical
  /// cycle. It must be called first, and the tiles must be on the distribution that it returns.
  /// Collective.
  virtual Distribution distribute(std::span<const Location> typical) = 0;
  /// It must be called next, with that distribution. From here on, the state's grids are asked only
  /// for this rank's own elements and for the `landmarks`. Collective.
  virtual void settle(const Distribution& distribution) = 0;
  /// Updates the state's inflation by the observations that have been assimilated, and moves
  /// nothing. They have been observed again, and `moments` are those of their values. Collective.
  virtual void adapt(TiledEnsemble& state, const ObservationSpace& observations,
                     const Moments& moments) = 0;
  /// The meaning of the statistics that `assimilate` returns.
  [[nodiscard]] virtual std::vector<Column> columns() const { return {}; }
};

}  // namespace volley
