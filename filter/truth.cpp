#include "filter/truth.hpp"

#include <cmath>

#include "core/error.hpp"

namespace volley {

Truth::Truth(const Experiment& experiment) : experiment_(experiment) {
  if (!experiment.truth) return;
  const TruthSettings& settings = *experiment.truth;
  state_.resize(experiment.space().size());
  if (settings.file) {
    settings.file->read({0, 1}, experiment.space(), [&](std::size_t) { return std::span(state_); });
  } else {
    settings.model->initialise(state_, Random(experiment.seed, Purpose::truth));
  }
  advance(experiment.schedule.start - settings.spin_up, experiment.schedule.start, "spin-up");
}

void Truth::advance(Time from, Time to, std::string_view when) {
  const Model& model = *experiment_.truth->model;
  for (Time time = from; time < to; time += model.time_step()) model.step(state_, time);
  if (const Variable* variable = model.space().first_not_finite(state_)) {
    throw run_failed("{}: the truth blew up: '{}' is no longer finite", when, variable->name);
  }
}

void Truth::observe(Cycle& cycle) {
  if (state_.empty()) return;
  advance(cycle.start, cycle.time, fmt::format("cycle {}", cycle.number + 1));
  if (!experiment_.observations.simulated) return;

  const std::size_t count = cycle.observations.size();
  std::vector<double> exact(count);
  std::vector<double> noise(count);
  cycle.operators.apply(state_, {0, count}, exact);
  Random(experiment_.seed, Purpose::observation_error, cycle.time).normal(0, noise);
  for (std::size_t k = 0; k < count; ++k) {
    Observation& observation = cycle.observations[k];
    observation.truth = exact[k];
    observation.value = exact[k] + std::sqrt(observation.error_variance) * noise[k];
  }
}

}  // namespace volley
