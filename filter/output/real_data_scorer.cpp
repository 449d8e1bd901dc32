#include "filter/output/real_data_scorer.hpp"

#include "filter/experiment.hpp"

namespace volley {

RealDataScorer::RealDataScorer(const Experiment& experiment)
    : experiment_(experiment),
      ranks_(experiment.analysis.types, experiment.ensemble.members, experiment.seed) {}

void RealDataScorer::after(Stage stage, const Cycle& cycle, Estimator& estimate) {
  if (stage == Stage::operators && estimate.ensemble() != nullptr &&
      cycle.number >= experiment_.schedule.burn_in)
    ranks_.add(cycle.observations);
}

void RealDataScorer::note(const Cycle& cycle, const CycleReport& report) {
  increment_.reset();
  if (cycle.number + 1 < experiment_.schedule.count) return;
  std::ranges::transform(report.analysis.mean, report.forecast.mean,
                         increment_.emplace(report.analysis.mean.size()).begin(), std::minus());
}

void RealDataScorer::checkpoint(Archive& archive, const Distribution& distribution) {
  ranks_.checkpoint(archive);
  if (archive.is_restoring() ? !archive.has("increment") : !increment_) return;
  if (!increment_) increment_.emplace(distribution.elements().size());
  EnsembleComplete field = EnsembleComplete::of({*increment_}, distribution.layout());
  archive.members("increment", field, distribution);
  increment_ = field.member(0);
}

void RealDataScorer::add_fields(States& states) const {
  if (increment_) states.fields.push_back({{"_increment", "increment of the mean"}, *increment_});
}

}  // namespace volley
