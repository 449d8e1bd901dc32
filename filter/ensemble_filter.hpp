#pragma once

#include <span>

#include "assim_tools/serial_filter.hpp"
#include "filter/estimator.hpp"

namespace volley {

/// An ensemble, held in both layouts, and the steps of its cycle.
class EnsembleFilter final : public Estimator {
 public:
  /// Members are drawn round `centre`, and `typical` are the observations of a typical cycle.
  EnsembleFilter(const Context& context, std::span<const double> centre,
                 std::span<const Observation> typical);

  void forecast(const Cycle& cycle) override;
  CycleReport analyse(const Cycle& cycle) override;
  std::string finish(std::optional<StateFile>& file) override;
  [[nodiscard]] const StateComplete* members() const override { return &members_; }
  [[nodiscard]] AnalysisCost cost() const override { return filter_.cost(); }

 private:
  void to_tiles();
  void to_members();
  void probe_tiles(const Cycle& cycle, Stage stage);
  void require_finite(const Cycle& cycle, std::string_view step) const;
  Moments observe_prior(const Cycle& cycle, StateComplete& values);
  void observe_posterior(const Cycle& cycle, StateComplete& values, Verdicts& verdicts);
  void assimilate(const Cycle& cycle, const Verdicts& verdicts, StateComplete& priors);
  void update(const Cycle& cycle, const Moments& forecast, CycleReport& report);

  const Experiment& experiment_;
  Communicator& comm_;
  PhaseClock& clock_;
  Probe& probe_;
  EnsembleComplete tiles_;
  SerialFilter filter_;
  StateComplete members_;
  std::optional<StateComplete> in_window_;  ///< The values of operators during the forecast.
  Moments moments_;                         ///< Of the tiles, as the last analysis left them.
};

}  // namespace volley
