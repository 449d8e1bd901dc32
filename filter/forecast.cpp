#include "filter/forecast.hpp"

#include <utility>

namespace volley {

void advance(const Model& model, std::span<double> states, Time from, Time to) {
  for (Time time = from; time < to; time += model.time_step()) model.step_all(states, time);
}

void Forecaster::advance(std::span<double> states, const Cycle& cycle,
                         std::span<double> in_window) {
  const Duration step = model_.time_step();
  for (std::size_t i = 0; i < kept_.size(); ++i) {
    const double analysis = std::exchange(states[i], kept_[i]);
    kept_[i] = (analysis - kept_[i]) / static_cast<double>((cycle.time - cycle.start) / step);
  }
  const std::size_t size = model_.space().size();
  const std::size_t count = cycle.window.size();
  for (Time time = cycle.start;; time += step) {
    for (std::size_t s = 0; s < states.size() / size && count > 0; ++s) {
      cycle.window.add(cycle.operators, states.subspan(s * size, size), time, step,
                       in_window.subspan(s * count, count));
    }
    if (time >= cycle.time) break;
    for (std::size_t i = 0; i < kept_.size(); ++i) states[i] += kept_[i];
    model_.step_all(states, time);
  }
}

}  // namespace volley
