#pragma once

#include <optional>

#include "assim_tools/analysis.hpp"
#include "assim_tools/regression_kernel.hpp"
#include "assim_tools/tile_sites.hpp"

namespace volley {

/// Assimilates observations one after another, by increments and regression.
class SerialFilter final : public Analysis {
 public:
  SerialFilter(const AnalysisSettings& settings, const StateSpace& space, const Layout& layout,
               Communicator& comm);

  void assimilate(EnsembleComplete& state, const Evidence& evidence) override;
  [[nodiscard]] AnalysisCost cost() const override { return cost_; }

 private:
  void low_latency(EnsembleComplete& state, const Evidence& evidence);
  void high_latency(EnsembleComplete& state, const Evidence& evidence);
  void sequential(EnsembleComplete& state, const Evidence& evidence);

  AnalysisSettings settings_;
  Communicator& comm_;
  TileSites sites_;
  RegressionKernel kernel_;
  AnalysisCost cost_;
  std::optional<Directory> directory_;  ///< Of the state, if operators are applied to its tiles.
};

}  // namespace volley
