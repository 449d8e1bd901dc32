#pragma once

#include <optional>
#include <span>
#include <vector>

#include "assim_tools/ensemble_analysis.hpp"
#include "assim_tools/local/gram_kernel.hpp"
#include "assim_tools/regression/tile_sites.hpp"
#include "localization/search/neighbourhood.hpp"

namespace volley {

/// The local ensemble transform Kalman filter (Hunt et al. 2007). The taper divides each error
/// variance. A rank takes a compact region and all observations that reach it; elements at one
/// site share one transform. Adaptive inflation gets the serial filters' update, with the
/// correlations of the prior.
class Letkf final : public EnsembleAnalysis {
 public:
  Letkf(Localization localization, Simd simd, const StateSpace& space, Communicator& comm)
      : EnsembleAnalysis(comm),
        localization_(std::move(localization)),
        simd_(simd),
        space_(space) {}

  Distribution distribute(std::span<const Location> typical) override;
  void settle(const Distribution& distribution) override;
  void adapt(TiledEnsemble& state, const ObservationSpace& observations,
             const Moments& moments) override;

 private:
  std::vector<double> update(TiledEnsemble& state, const ObservationSpace& observations) override;
  void index_sites(const Layout& layout);

  Localization localization_;
  Simd simd_;
  const StateSpace& space_;
  std::optional<TileSites> sites_;
  std::vector<Range> blocks_;  ///< Of tiles that are analysed together.
  std::optional<TileTree> block_tree_;
  std::optional<Neighbourhood> neighbourhood_;
};

}  // namespace volley
