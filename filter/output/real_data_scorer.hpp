#pragma once

#include "diagnostics/observation_ranks.hpp"
#include "filter/estimator.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Listens to the cycles of an external model, which as a rule has no truth, and keeps what can
/// judge them without one: the observations' rank histograms, and the last increment.
class RealDataScorer final : public Listener {
 public:
  explicit RealDataScorer(const Experiment& experiment)
      : experiment_(experiment),
        ranks_(experiment.analysis.types, experiment.ensemble.members, experiment.seed) {}

  void after(Stage stage, const Cycle& cycle, Estimator& estimate) override {
    if (stage == Stage::operators && estimate.ensemble() != nullptr &&
        cycle.number >= experiment_.schedule.burn_in)
      ranks_.add(cycle.observations);
  }

  /// Keeps the increment, if the report is that of the last cycle.
  void note(const Cycle& cycle, const CycleReport& report) {
    increment_.reset();
    if (cycle.number + 1 < experiment_.schedule.count) return;
    std::ranges::transform(report.analysis.mean, report.forecast.mean,
                           increment_.emplace(report.analysis.mean.size()).begin(), std::minus());
  }

  /// Collective.
  void checkpoint(Archive& archive, const Distribution& distribution) {
    ranks_.checkpoint(archive);
    if (archive.is_restoring() ? !archive.has("increment") : !increment_) return;
    if (!increment_) increment_.emplace(distribution.elements().size());
    EnsembleComplete field = EnsembleComplete::of({*increment_}, distribution.layout());
    archive.members("increment", field, distribution);
    increment_ = field.member(0);
  }

  [[nodiscard]] const ObservationRanks& ranks() const { return ranks_; }

  /// Adds the increment, if the last cycle has been done.
  void add_fields(States& states) const {
    if (increment_) states.fields.push_back({{"_increment", "increment of the mean"}, *increment_});
  }

 private:
  const Experiment& experiment_;
  ObservationRanks ranks_;
  std::optional<std::vector<double>> increment_;  ///< Of the mean, by slot.
};

}  // namespace volley
