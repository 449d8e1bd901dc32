#include "filter/cycle.hpp"

#include "filter/estimator.hpp"

namespace volley {

// Anderson and Collins (2007), section 4.
void run_cycle(Cycle& cycle, Estimator& estimate, std::span<Listener* const> listeners) {
  Stage current = Stage::observations;
  const auto end = [&] {
    for (Listener* listener : listeners) listener->after(current, cycle, estimate);
  };
  const auto begin = [&](Stage stage) {
    end();
    current = stage;
    for (Listener* listener : listeners) listener->before(stage);
  };
  begin(Stage::forecast);
  estimate.forecast(cycle);
  estimate.analysis().require_finite(cycle.number + 1, "forecast");
  run_analysis(cycle.number + 1, cycle.observations, estimate.analysis(), begin);
  end();
  for (Listener* listener : listeners) listener->after_cycle(cycle, estimate);
}

void StageTimer::before(Stage stage) {
  const bool observes = stage == Stage::operators || stage == Stage::posterior_operators;
  clock_.enter(stage == Stage::forecast ? Phase::forecast
               : observes               ? Phase::operators
                                        : Phase::analysis);
}

}  // namespace volley
