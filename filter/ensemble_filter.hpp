#pragma once

#include <span>

#include "assim_tools/analysis.hpp"
#include "filter/ensemble_store.hpp"
#include "filter/estimator.hpp"
#include "filter/forecast.hpp"
#include "filter/inflator.hpp"

namespace volley {

/// An ensemble, and the steps of its cycle.
class EnsembleFilter final : public Estimator {
 public:
  /// Members are drawn round `centre`, and `typical` are the observations of a typical cycle.
  EnsembleFilter(const Context& context, std::span<const double> centre,
                 std::span<const Observation> typical);

  [[nodiscard]] std::vector<Column> statistics() const override;
  [[nodiscard]] std::vector<Named<double>> constants() const override;
  void forecast(const Cycle& cycle) override;
  CycleReport analyse(const Cycle& cycle) override;
  void keep(Archive& archive) override;
  std::string finish(std::optional<StateFile>& file) override;
  [[nodiscard]] const StateComplete* members() override { return &ensemble_.members(); }
  [[nodiscard]] std::vector<FieldValues> carried_fields() const override {
    return inflator_.fields();
  }
  [[nodiscard]] AnalysisCost cost() const override { return analysis_->cost(); }

 private:
  void update(const Cycle& cycle, CycleReport& report);
  void assimilate(const Cycle& cycle, const Verdicts& verdicts, StateComplete& priors);
  void apply_operators(const Cycle& cycle, Range which, StateComplete& values);
  Moments observe_prior(const Cycle& cycle, bool is_inflated, StateComplete& values);
  void clamp_mine(StateComplete& members);
  void clamp(std::span<double> counts);
  void count_clamped(std::span<double> counts);
  void probe(const Cycle& cycle, Stage stage);
  void require_finite(const Cycle& cycle, std::string_view step);

  const Experiment& experiment_;
  Communicator& comm_;
  PhaseClock& clock_;
  Probe& probe_;
  EnsembleStore ensemble_;
  std::unique_ptr<Analysis> analysis_;
  Inflator inflator_;
  Forecaster forecaster_;
  std::optional<StateComplete> in_window_;  ///< The values of operators during the forecast.
  std::vector<double> clamped_;             ///< So far, for each of the experiment's bounds.
  std::vector<double> uncounted_;           ///< This rank's, which are not yet among those.
};

}  // namespace volley
