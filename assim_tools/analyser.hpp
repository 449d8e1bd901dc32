#pragma once

#include "assim_tools/analysis_kind.hpp"
#include "assim_tools/analysis_steps.hpp"
#include "assim_tools/ensemble/carried_priors.hpp"
#include "assim_tools/ensemble/ensemble_store.hpp"
#include "assim_tools/ensemble/lagged_ensembles.hpp"
#include "obs_operators/correlated_errors.hpp"

namespace volley {

/// An ensemble, and all that is done to it between one forecast and the next: the inflation, the
/// operators, a method's analysis, the rotation and the bounds. All calls are collective.
class Analyser : public AnalysisSteps {
 public:
  struct Start {
    std::span<const Location> typical;  ///< This rank's share of a typical cycle's observations.
    std::function<EnsembleComplete(const Distribution&)> members;
    Communicator& comm;
    PhaseClock& clock;
  };

  /// It refers to the settings.
  Analyser(const AnalysisSettings& settings, AnalysisPlan plan, const Start& start);

  [[nodiscard]] bool inflates_prior() const override { return inflations_[0] != nullptr; }
  void inflate(Side side, Time time) override;
  Moments observe(Side side, ObservationSpace& observations) override;
  void assimilate(ObservationSpace& observations) override;
  void require_finite(std::size_t cycle, std::string_view step) override;

  /// The members' values of the selected observations, straight after `assimilate`. The settings
  /// must say that it `needs_posteriors`.
  [[nodiscard]] Rows posteriors_of(const ObservationSpace& observations) const;

  [[nodiscard]] EnsembleStore& ensemble() { return ensemble_; }
  [[nodiscard]] LaggedEnsembles& lagged() { return lagged_; }
  [[nodiscard]] Clamps& clamps() { return clamps_; }
  // Each of these is null if there is none.
  [[nodiscard]] MemberParameters* parameters() { return parameters_ ? &*parameters_ : nullptr; }
  [[nodiscard]] Inflation* inflation(Side side) {
    return inflations_[side == Side::prior ? 0 : 1].get();
  }
  [[nodiscard]] EnsembleAnalysis* method() { return method_.get(); }

  /// The method's own figures for the last analysis, which it gives only once.
  std::vector<double> take_statistics() { return std::exchange(statistics_, {}); }

 protected:
  // A method that forecasts within its analysis overrides these two.
  virtual void apply_inflation(Side side, Time time);
  virtual std::vector<double> update(AugmentedEnsemble& state, ObservationSpace& /*observations*/,
                                     IndependentErrors& independent) {
    return method_->assimilate(state, independent.observations());
  }

 private:
  AugmentedEnsemble augmented();
  void clamp();
  void rotate(Time time);
  void require_within_bounds();
  void inflate_window(ObservationSpace& observations);
  void convert_verticals(ObservationSpace& observations);
  void learn_from_posterior(ObservationSpace& observations);

  const AnalysisSettings& settings_;
  AnalysisPlan plan_;
  Communicator& comm_;
  PhaseClock& clock_;
  std::unique_ptr<EnsembleAnalysis> method_;
  EnsembleStore ensemble_;
  std::optional<TileSites> sites_;
  LaggedEnsembles lagged_;
  std::optional<MemberParameters> parameters_;
  std::optional<CarriedPriors> carried_;
  Clamps clamps_;
  std::array<std::unique_ptr<Inflation>, 2> inflations_;
  std::vector<double> statistics_;
};

}  // namespace volley
