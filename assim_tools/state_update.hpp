#pragma once

#include <span>

#include "assim_tools/centring.hpp"
#include "assim_tools/ensemble_analysis.hpp"
#include "assim_tools/tile_sites.hpp"

namespace volley {

/// Regresses logged updates onto this rank's part of the state, which is centred for its lifetime,
/// and in probit space if there are `shapes`.
class StateUpdate {
 public:
  StateUpdate(TiledEnsemble& state, TileSites& sites, RegressionKernel& kernel,
              const StateShapes* shapes = nullptr)
      : state_(state),
        sites_(sites),
        kernel_(kernel),
        probits_(shapes == nullptr ? nullptr
                                   : std::make_unique<InProbitSpace>(state.tiles, *shapes)),
        centring_(state.tiles) {}

  [[nodiscard]] const EnsembleComplete& tiles() const { return state_.tiles; }
  /// What has been taken from each slot.
  [[nodiscard]] std::span<const double> offsets() const { return centring_.offsets(); }

  [[nodiscard]] TileSites& sites() { return sites_; }

  void apply(const UpdateLog& log, std::size_t tile, std::span<const Station> nearby) {
    SitedTile target = sites_.of(state_.tiles, tile);
    if (state_.inflation != nullptr)
      target.inflation = {&state_.inflation->settings(), state_.inflation->lanes_of(tile)};
    kernel_(target, log, nearby);
  }
  /// The whole log, to every tile that it reaches.
  void apply(const UpdateLog& log) {
    sites_.tree().for_each_reached(
        log.all(),
        [&](std::size_t tile, std::span<const Station> nearby) { apply(log, tile, nearby); });
  }

 private:
  TiledEnsemble& state_;
  TileSites& sites_;
  RegressionKernel& kernel_;
  std::unique_ptr<InProbitSpace> probits_;
  Centring centring_;
};

}  // namespace volley
