#include "filter/cycle.hpp"

#include "filter/estimator.hpp"

namespace volley {
namespace {

/// Tells the listeners where a cycle has got to.
class Stages {
 public:
  Stages(const Cycle& cycle, Estimator& estimate, std::span<Listener* const> listeners)
      : cycle_(cycle), estimate_(estimate), listeners_(listeners) {}

  void begin(Stage stage) {
    end_current();
    current_ = stage;
    for (Listener* listener : listeners_) listener->before(stage);
  }
  void finish() {
    end_current();
    for (Listener* listener : listeners_) listener->after_cycle(cycle_, estimate_);
  }

 private:
  void end_current() {
    for (Listener* listener : listeners_) listener->after(current_, cycle_, estimate_);
  }

  const Cycle& cycle_;
  Estimator& estimate_;
  std::span<Listener* const> listeners_;
  Stage current_ = Stage::observations;
};

void analyse(Cycle& cycle, Estimator& estimate, Stages& stages) {
  ObservationSpace& observations = cycle.observations;
  const bool is_analysed = observations.has_any_to_assimilate();

  if (is_analysed && estimate.inflates(Side::prior)) {
    stages.begin(Stage::prior_inflation);
    estimate.inflate(Side::prior, cycle.time);
    estimate.clamp();
  }

  stages.begin(Stage::operators);
  observations.check(estimate.observe(Side::prior, observations));

  stages.begin(Stage::analysis);
  estimate.assimilate(observations);

  if (is_analysed) {
    stages.begin(Stage::posterior_inflation);
    if (estimate.inflates(Side::posterior)) estimate.inflate(Side::posterior, cycle.time);
    estimate.refresh(cycle.time);
    estimate.clamp();
  }

  stages.begin(Stage::posterior_operators);
  estimate.require_finite(cycle, "analysis");
  observations.record_posterior(estimate.observe(Side::posterior, observations));
}

}  // namespace

// Anderson and Collins (2007), section 4. A transpose is skipped if its target is up to date.
void run_cycle(Cycle& cycle, Estimator& estimate, std::span<Listener* const> listeners) {
  Stages stages(cycle, estimate, listeners);
  stages.begin(Stage::forecast);
  estimate.transpose_to_state_complete();
  estimate.forecast(cycle);
  estimate.transpose_to_ensemble_complete();
  estimate.require_finite(cycle, "forecast");
  if (cycle.observations.total() > 0) analyse(cycle, estimate, stages);
  stages.finish();
}

void run_analysis(Cycle& cycle, Estimator& estimate) {
  Stages unheard(cycle, estimate, {});
  if (cycle.observations.total() > 0) analyse(cycle, estimate, unheard);
}

void StageTimer::before(Stage stage) {
  const bool observes = stage == Stage::operators || stage == Stage::posterior_operators;
  clock_.enter(stage == Stage::forecast ? Phase::forecast
               : observes               ? Phase::operators
                                        : Phase::analysis);
}

}  // namespace volley
