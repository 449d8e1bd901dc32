#pragma once

#include "diagnostics/observation_ranks.hpp"
#include "filter/estimator.hpp"

namespace volley {

/// Listens to the cycles of an external model, which as a rule has no truth, and keeps what can
/// judge them without one: the observations' rank histograms, and the last increment.
class RealDataScorer final : public Listener {
 public:
  explicit RealDataScorer(const Experiment& experiment);

  void after(Stage stage, const Cycle& cycle, Estimator& estimate) override;
  /// Is given each cycle's report.
  void note(const Cycle& cycle, const CycleReport& report);
  /// Collective.
  void checkpoint(Archive& archive, const Distribution& distribution);

  [[nodiscard]] const ObservationRanks& ranks() const { return ranks_; }
  /// Adds the increment, if the last cycle has been done.
  void add_fields(States& states) const;

 private:
  const Experiment& experiment_;
  ObservationRanks ranks_;
  std::optional<std::vector<double>> increment_;  ///< Of the mean, by slot.
};

}  // namespace volley
