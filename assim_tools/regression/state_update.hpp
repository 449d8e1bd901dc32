#pragma once

#include <list>
#include <span>

#include "assim_tools/ensemble_analysis.hpp"
#include "assim_tools/regression/centring.hpp"
#include "assim_tools/regression/tile_sites.hpp"

namespace volley {

/// Regresses logged updates onto this rank's part of every block of an ensemble. For its lifetime,
/// the blocks that have sites are centred, and are in probit space if they have marginals.
class StateUpdate {
 public:
  StateUpdate(const AugmentedEnsemble& state, RegressionKernel& kernel)
      : state_(state), kernel_(kernel) {
    for (const AugmentedEnsemble::Block& block : state.blocks) {
      if (block.sites == nullptr) continue;
      Prepared& prepared = prepared_.emplace_back(
          block, state.is_a_state(block) ? kernel.precision() : Precision::doubles);
      const bool adapts = state.inflation != nullptr && block.members == &state.tiles();
      if (state.is_a_state(block) && (adapts || kernel.localization().sampling_errors))
        prepared.keep_spreads();
    }
  }

  [[nodiscard]] const EnsembleComplete& tiles() const { return state_.tiles(); }
  [[nodiscard]] const Centring& centring() const { return prepared_.front().centring; }
  [[nodiscard]] TileSites& sites() { return state_.sites(); }
  [[nodiscard]] const Distribution& distribution() const { return state_.distribution; }

  /// Applies some of a log to one tile of the state, at all its times.
  void apply(const UpdateLog& log, std::size_t tile, std::span<const Station> nearby) {
    for (Prepared& prepared : prepared_) {
      const AugmentedEnsemble::Block& block = prepared.block;
      if (!state_.is_a_state(block)) continue;
      SitedTile target = block.sites->of(*block.members, tile);
      if (prepared.spreads) target.spreads = prepared.spreads->tile(tile).values;
      if (state_.inflation != nullptr && block.members == &state_.tiles()) {
        target.inflation = &state_.inflation->settings();
        target.factors = state_.inflation->lanes_of(tile);
      }
      kernel_.onto_state(target, log, nearby);
    }
  }
  /// Applies the whole log to all that it reaches.
  void apply(const UpdateLog& log) {
    sites().tree().for_each_reached(
        log.all(), [&](std::size_t tile, auto nearby) { apply(log, tile, nearby); });
    for (const AugmentedEnsemble::Block& block : state_.blocks) {
      if (block.sites == nullptr) apply_untapered(log, block.members->tile(0));
      if (block.sites == nullptr || state_.is_a_state(block)) continue;
      block.sites->tree().for_each_reached(log.all(), [&](std::size_t tile, auto nearby) {
        kernel_(block.sites->of(*block.members, tile), log, nearby);
      });
    }
  }

 private:
  struct Prepared {
    Prepared(const AugmentedEnsemble::Block& of, Precision precision)
        : block(of),
          probits(of.marginals == nullptr
                      ? nullptr
                      : std::make_unique<InProbitSpace>(*of.members, *of.marginals)),
          centring(*of.members, precision) {}

    void keep_spreads() {
      spreads.emplace(2, block.members->layout());
      for (std::size_t t = 0; t < spreads->tile_count(); ++t) {
        const Tile tile = spreads->tile(t);
        std::fill_n(std::fill_n(tile.values, tile.lanes, SitedTile::unmeasured), tile.lanes, 0.0);
      }
    }

    const AugmentedEnsemble::Block& block;
    std::unique_ptr<InProbitSpace> probits;
    Centring centring;
    std::optional<EnsembleComplete> spreads;  ///< Those of SitedTile, if correlations are needed.
  };

  void apply_untapered(const UpdateLog& log, const Tile& tile) {
    std::vector<Station> everywhere(log.all().begin(), log.all().end());
    for (Station& station : everywhere) station.scale = station.vertical_scale = 0;
    const std::vector<double> sites(std::tuple_size_v<Site> * tile.lanes);
    kernel_({tile, sites.data(), tile.slots.size(), true}, log, everywhere);
  }

  const AugmentedEnsemble& state_;
  RegressionKernel& kernel_;
  std::list<Prepared> prepared_;
};

}  // namespace volley
