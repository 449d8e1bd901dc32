#include "filter/truth.hpp"

#include <cmath>

#include "core/error.hpp"
#include "filter/forecast.hpp"

namespace volley {

Truth::Truth(const Experiment& experiment, const Interruption& is_interrupted)
    : experiment_(experiment) {
  if (!experiment.truth) return;
  const TruthSettings& settings = *experiment.truth;
  state_.resize(experiment.space().size());
  if (settings.file) {
    settings.file->read({0, 1}, experiment.space(), [&](std::size_t) { return std::span(state_); });
  } else {
    settings.model->initialise(state_, Random(experiment.seed, Purpose::truth));
  }
  advance(*settings.model, state_, experiment.schedule.start - settings.spin_up,
          experiment.schedule.start, is_interrupted);
  require_finite("spin-up");
}

void Truth::depart() {
  if (experiment_.ensemble.draw != Draw::with_truth) return;
  experiment_.ensemble.covariance->add_draw(state_,
                                            Random(experiment_.seed, Purpose::initial_error), 0);
}

void Truth::require_finite(std::string_view when) const {
  if (const Variable* variable = experiment_.space().first_not_finite(state_)) {
    throw run_failed("{}: the truth blew up: '{}' is no longer finite", when, variable->name);
  }
}

void Truth::observe(Cycle& cycle) {
  if (state_.empty()) return;
  std::vector<double> in_window(cycle.window.size());
  Forecaster(*experiment_.truth->model).advance(state_, cycle, in_window);
  if (experiment_.model_error.truth && cycle.time > cycle.start) {
    experiment_.model_error.truth->add_draw(
        state_, Random(experiment_.seed, Purpose::truth_model_error, cycle.time), 0);
  }
  cycle.truth = state_;
  require_finite(fmt::format("cycle {}", cycle.number + 1));
  if (!experiment_.observations.simulated) return;

  const std::size_t count = cycle.observations.size();
  std::vector<double> exact(count);
  std::vector<double> noise(count);
  cycle.operators.apply(state_, {0, count}, exact);
  for (std::size_t w = 0; w < in_window.size(); ++w)
    exact[cycle.window.observation(w)] = in_window[w];
  Random(experiment_.seed, Purpose::observation_error, cycle.time).normal(0, noise);
  for (std::size_t k = 0; k < count; ++k) {
    Observation& observation = cycle.observations[k];
    observation.truth = exact[k];
    observation.value = exact[k] + std::sqrt(observation.error_variance) * noise[k];
    if (experiment_.observations.instruments.empty()) continue;
    const Instrument& instrument =
        experiment_.observations.instruments[static_cast<std::size_t>(observation.type)];
    if (instrument.gross_share == 0) continue;
    const auto [chance, sign, size] =
        Random(experiment_.seed, Purpose::gross_error, cycle.time).uniform(k);
    if (chance < instrument.gross_share)
      observation.value += std::copysign(instrument.gross_size * (1 + size), sign - 0.5);
  }
}

}  // namespace volley
