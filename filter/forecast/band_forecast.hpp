#pragma once

#include <optional>

#include "core/parallel/transpose.hpp"
#include "models/bands.hpp"
#include "models/model.hpp"

namespace volley {

/// A forecast in which each rank advances its band of latitudes of every member. It has the bits of
/// one with whole members. All calls are collective.
class BandForecast {
 public:
  /// The model must have bands.
  BandForecast(const Model& model, const Distribution& distribution, std::size_t members,
               PhaseClock& clock);

  void advance(EnsembleComplete& tiles, Time from, Time to);

 private:
  const HasBands& model_;
  Duration time_step_;
  Communicator& comm_;
  PhaseClock& clock_;
  Strips strips_;
  Transpose transpose_;
  std::optional<BandedBundles> bands_;
};

}  // namespace volley
