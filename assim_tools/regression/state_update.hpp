#pragma once

#include <list>
#include <span>

#include "assim_tools/ensemble_analysis.hpp"
#include "assim_tools/regression/centring.hpp"
#include "assim_tools/regression/tile_sites.hpp"

namespace volley {

/// Regresses logged updates onto this rank's part of the state, which is centred for its lifetime,
/// and in probit space if there are `shapes`.
class StateUpdate {
 public:
  StateUpdate(TiledEnsemble& state, TileSites& sites, RegressionKernel& kernel,
              const StateShapes* shapes = nullptr)
      : state_(state), sites_(sites), kernel_(kernel), present_(state.tiles, shapes) {
    for (EnsembleComplete& one : state.earlier) earlier_.emplace_back(one, shapes);
  }

  [[nodiscard]] const EnsembleComplete& tiles() const { return state_.tiles; }
  /// What has been taken from each slot.
  [[nodiscard]] std::span<const double> offsets() const { return present_.centring.offsets(); }

  [[nodiscard]] TileSites& sites() { return sites_; }

  void apply(const UpdateLog& log, std::size_t tile, std::span<const Station> nearby) {
    SitedTile target = sites_.of(state_.tiles, tile);
    if (state_.inflation != nullptr)
      target.inflation = {&state_.inflation->settings(), state_.inflation->lanes_of(tile)};
    kernel_(target, log, nearby);
    for (EnsembleComplete& one : state_.earlier) kernel_(sites_.of(one, tile), log, nearby);
  }
  /// The whole log, to every tile that it reaches, and to the parameters.
  void apply(const UpdateLog& log) {
    sites_.tree().for_each_reached(
        log.all(),
        [&](std::size_t tile, std::span<const Station> nearby) { apply(log, tile, nearby); });
    if (state_.parameters == nullptr) return;
    std::vector<Station> everywhere(log.all().begin(), log.all().end());
    for (Station& station : everywhere) station.scale = station.vertical_scale = 0;
    const Tile tile = state_.parameters->tile(0);
    const std::vector<double> sites(std::tuple_size_v<Site> * tile.lanes);
    kernel_({tile, sites.data(), tile.slots.size(), true}, log, everywhere);
  }

 private:
  struct Prepared {
    Prepared(EnsembleComplete& tiles, const StateShapes* shapes)
        : probits(shapes == nullptr ? nullptr : std::make_unique<InProbitSpace>(tiles, *shapes)),
          centring(tiles) {}

    std::unique_ptr<InProbitSpace> probits;
    Centring centring;
  };

  TiledEnsemble& state_;
  TileSites& sites_;
  RegressionKernel& kernel_;
  Prepared present_;
  std::list<Prepared> earlier_;
};

}  // namespace volley
