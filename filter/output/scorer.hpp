#pragma once

#include <utility>
#include <vector>

#include "diagnostics/cycle_report.hpp"
#include "diagnostics/ensemble_scores.hpp"
#include "filter/estimator.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Listens to a cycle, and keeps what its scores are made from.
class Scorer final : public Listener {
 public:
  explicit Scorer(const Experiment& experiment) : experiment_(experiment) {}

  void after(Stage stage, const Cycle& cycle, Estimator& estimate) override {
    if (stage != Stage::forecast) return;
    report_.forecast = estimate.moments(Side::prior);
    // The histogram has no place for the ranks among fewer members.
    const EnsembleStore* const ensemble = estimate.ensemble();
    if (ensemble != nullptr && ensemble->tiles().members() < experiment_.ensemble.members) return;
    const Random random(experiment_.seed, Purpose::observation_rank, cycle.time);
    report_.ranks = against_truth(drawn_ranks_of_truth, cycle, estimate.ensemble(), random);
  }

  void after_cycle(const Cycle& cycle, Estimator& estimate) override {
    report_.analysis = estimate.moments(Side::posterior);
    report_.crps = against_truth(crps_of, cycle, estimate.ensemble());
    report_.statistics = estimate.take_statistics();

    if (experiment_.has_fields_at(cycle.time)) report_.fields = estimate.fields();
  }

  CycleReport take_report() { return std::exchange(report_, {}); }

 private:
  template <typename Score, typename... More>
  static std::vector<double> against_truth(Score score_of, const Cycle& cycle,
                                           const EnsembleStore* ensemble, const More&... more) {
    if (ensemble == nullptr || !cycle.truth) return {};
    return score_of(ensemble->tiles(), *cycle.truth, ensemble->weights(), more...);
  }

  const Experiment& experiment_;
  CycleReport report_;
};

}  // namespace volley
