#include "app/config/checks/trial_forecasts.hpp"

#include <cmath>

namespace volley {
namespace {

double largest_magnitude(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

/// The model's first state, with noise of `roughness` times the size of each variable. A smooth
/// state might hide a parameter, as a uniform tracer hides the winds.
std::vector<double> trial_state(const Model& model, double roughness) {
  const Random random(1, Purpose::parameter);
  std::vector<double> state(model.space().size());
  try {
    model.initialise(state, random);
  } catch (const std::exception&) {  // Its states always come from files.
    std::ranges::fill(state, 0.0);
  }
  std::vector<double> noise(state.size());
  random.normal(1, noise);
  for (const Variable& variable : model.space().variables()) {
    const Range own = variable.elements();
    const double size = largest_magnitude(own.of(state));
    for (std::size_t i = own.begin; i < own.end; ++i)
      state[i] += roughness * (size > 0 ? size : 1) * noise[i];
  }
  return state;
}

bool states_agree(const StateSpace& space, std::span<const double> a, std::span<const double> b) {
  return std::ranges::all_of(space.variables(), [&](const Variable& variable) {
    const double tolerance = 1e-13 * largest_magnitude(variable.within(a));
    return std::ranges::equal(variable.within(a), variable.within(b),
                              [&](double x, double y) { return std::abs(x - y) <= tolerance; });
  });
}

bool steps_agree(const Model& one, const Model& other, std::vector<double> state, Time time) {
  constexpr int steps = 10;
  for (int step = 0; step < steps; ++step, time += one.time_step()) {
    std::vector<double> twin = state;
    one.step(state, time);
    other.step(twin, time);
    if (!states_agree(one.space(), state, twin)) return false;
  }
  return true;
}

}  // namespace

bool forecast_alike(const Model& one, const Model& other, const Schedule& schedule) {
  try {
    for (const double roughness : {0.01, 0.5}) {
      const std::vector<double> state = trial_state(one, roughness);
      for (const Time time : {schedule.start, schedule.time_before(schedule.count / 2),
                              schedule.time_before(schedule.count - 1)}) {
        if (!steps_agree(one, other, state, time)) return false;
      }
    }
  } catch (const std::exception&) {
    return false;
  }
  return true;
}

}  // namespace volley
