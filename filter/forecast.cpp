#include "filter/forecast.hpp"

#include "core/error.hpp"

namespace volley {

void advance(const Model& model, std::span<double> states, Time from, Time to,
             const Interruption& is_interrupted) {
  for (Time time = from; time < to; time += model.time_step()) {
    if (is_interrupted && is_interrupted())
      throw run_failed("stopped in the spin-up, before there was anything to save");
    model.step_all(states, time);
  }
}

/// An operator sees the whole increment, or its innovation would correct the same error again.
void Forecaster::observe(std::span<const double> states, const Cycle& cycle, Time time,
                         std::span<double> in_window) const {
  const std::size_t size = model_.space().size();
  const std::size_t count = cycle.observations.window().size();
  const auto parts_to_come = static_cast<double>((cycle.time - time) / model_.time_step());
  std::vector<double> whole(kept_.empty() ? 0 : size);
  for (std::size_t s = 0; s < states.size() / size; ++s) {
    const std::span<const double> state = states.subspan(s * size, size);
    for (std::size_t i = 0; i < whole.size(); ++i)
      whole[i] = state[i] + parts_to_come * kept_[s * size + i];
    cycle.observations.window().add(cycle.observations.operators(), whole.empty() ? state : whole,
                                    time, model_.time_step(), in_window.subspan(s * count, count));
  }
}

void Forecaster::advance(std::span<double> states, const Cycle& cycle, std::span<double> in_window,
                         const std::function<void()>& after_increment) {
  const Duration step = model_.time_step();
  for (std::size_t i = 0; i < kept_.size(); ++i) {
    const double analysis = std::exchange(states[i], kept_[i]);
    kept_[i] = (analysis - kept_[i]) / static_cast<double>((cycle.time - cycle.start) / step);
  }
  for (Time time = cycle.start;; time += step) {
    if (cycle.observations.window().size() > 0) observe(states, cycle, time, in_window);
    if (time >= cycle.time) break;
    for (std::size_t i = 0; i < kept_.size(); ++i) states[i] += kept_[i];
    if (!kept_.empty() && after_increment) after_increment();
    model_.step_all(states, time);
  }
}

}  // namespace volley
