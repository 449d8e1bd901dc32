#pragma once

#include "assim_tools/analysis.hpp"
#include "assim_tools/gram_kernel.hpp"
#include "assim_tools/tile_sites.hpp"

namespace volley {

/// The local ensemble transform Kalman filter (Hunt et al. 2007). The taper divides each error
/// variance. A rank takes a compact region and all observations that reach it; elements at one
/// site share one transform. Adaptive inflation gets the serial filters' update, with the
/// correlations of the prior.
class Letkf final : public Analysis {
 public:
  Letkf(const AnalysisSettings& settings, const StateSpace& space, const Layout& layout,
        Communicator& comm);

  void assimilate(EnsembleComplete& state, const Evidence& evidence) override;
  [[nodiscard]] AnalysisCost cost() const override { return cost_; }

 private:
  void adapt_inflation(EnsembleComplete& state, std::span<const Datum> data,
                       const ScaledObservations& observations, const Evidence& evidence);
  AnalysisSettings settings_;
  Communicator& comm_;
  TileSites sites_;
  AnalysisCost cost_;
};

}  // namespace volley
