#pragma once

#include "assim_tools/analysis_settings.hpp"
#include "assim_tools/ensemble_analysis.hpp"

namespace volley {

/// The priors of the selected observations that no operator can give again, since they are
/// precomputed or are from the forecast. As a block of the ensemble, an analysis updates them as it
/// would elements of the state at their places.
class CarriedPriors {
 public:
  /// Collective.
  CarriedPriors(const ObservationSpace& observations, const AnalysisSettings& settings);

  [[nodiscard]] AugmentedEnsemble::Block block() {
    return {&*members_, &*sites_, marginals_ ? &*marginals_ : nullptr, rows_};
  }
  /// Puts their values, as they now are, in their observations' rows.
  void copy_to(Rows& values) const;

 private:
  std::vector<AcceptedObservation> accepted_;
  std::vector<std::size_t> rows_;  ///< By slot.
  std::optional<EnsembleComplete> members_;
  std::optional<TileSites> sites_;
  std::optional<StateMarginals> marginals_;
};

}  // namespace volley
