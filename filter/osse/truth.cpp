#include "filter/osse/truth.hpp"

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
  std::vector<double> in_window(cycle.observations.window().size());
  Forecaster(*experiment_.truth->model).advance(state_, cycle, in_window);
  if (experiment_.model_error.truth && cycle.time > cycle.start) {
    experiment_.model_error.truth->add_draw(
        state_, Random(experiment_.seed, Purpose::truth_model_error, cycle.time), 0);
  }
  cycle.truth = state_;
  require_finite(fmt::format("cycle {}", cycle.number + 1));
  if (!experiment_.observations.simulated) return;

  const std::vector<double> exact = cycle.observations.values_for(state_, in_window);
  std::vector<double> noise(exact.size());
  Random(experiment_.seed, Purpose::observation_error, cycle.time).normal(0, noise);
  for (std::size_t k = 0; k < exact.size(); ++k) {
    const double value = exact[k] + std::sqrt(cycle.observations[k].error_variance) * noise[k];
    cycle.observations.set_value(k, with_gross_error(value, cycle, k), exact[k]);
  }
}

double Truth::with_gross_error(double value, const Cycle& cycle, std::size_t k) const {
  const std::vector<Instrument>& instruments = experiment_.observations.instruments;
  if (instruments.empty()) return value;
  const Instrument& instrument = instruments[static_cast<std::size_t>(cycle.observations[k].type)];
  if (instrument.gross_share == 0) return value;
  const auto [chance, sign, size] =
      Random(experiment_.seed, Purpose::gross_error, cycle.time).uniform(k);
  return chance < instrument.gross_share
             ? value + std::copysign(instrument.gross_size * (1 + size), sign - 0.5)
             : value;
}

}  // namespace volley
