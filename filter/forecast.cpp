#include "filter/forecast.hpp"

namespace volley {

void advance(const Model& model, std::span<double> states, Time from, Time to) {
  for (Time time = from; time < to; time += model.time_step()) model.step_all(states, time);
}

void advance(const Model& model, std::span<double> states, const Cycle& cycle,
             std::span<double> in_window) {
  const std::size_t count = cycle.window.size();
  if (count == 0) return advance(model, states, cycle.start, cycle.time);
  const std::size_t size = model.space().size();
  for (Time time = cycle.start; time <= cycle.time; time += model.time_step()) {
    for (std::size_t s = 0; s < states.size() / size; ++s) {
      cycle.window.add(cycle.operators, states.subspan(s * size, size), time, model.time_step(),
                       in_window.subspan(s * count, count));
    }
    if (time < cycle.time) model.step_all(states, time);
  }
}

}  // namespace volley
