#include "obs_operators/window/window_operators.hpp"

#include <algorithm>
#include <cmath>

namespace volley {
namespace {

/// The integral, from far below up to x, of the hat function max(0, 1 - |x|).
double hat_integral(double x) {
  x = std::clamp(x, -1.0, 1.0);
  return 0.5 + x - x * std::abs(x) / 2;
}

}  // namespace

WindowOperators::WindowOperators(std::span<const Observation> observations,
                                 std::span<const ObservationType> types, Time start, Time end)
    : start_(start) {
  if (!any_in_window(types)) return;
  for (std::size_t k = 0; k < observations.size(); ++k) {
    if (observations[k].is_identity()) continue;
    const ObservationType& type = types[static_cast<std::size_t>(observations[k].type)];
    const Time to = type.at_own_time ? observations[k].time : end;
    if (type.is_in_window() && to - type.accumulation != end)
      spans_.push_back({k, to - type.accumulation, to});
  }
}

double WindowOperators::weight(std::size_t w, Time time, Duration step) const {
  const auto seconds = static_cast<double>(step.count());
  const auto steps_to = [&](Time other) {
    return static_cast<double>((other - time).count()) / seconds;
  };
  const Span& span = spans_[w];
  return std::max(
      0.0,
      span.from == span.to
          ? 1 - std::abs(steps_to(span.to))
          : seconds / 3600 * (hat_integral(steps_to(span.to)) - hat_integral(steps_to(span.from))));
}

void WindowOperators::add(const ForwardOperators& operators, std::span<const double> state,
                          Time time, Duration step, std::span<double> values) const {
  for (std::size_t w = 0; w < spans_.size(); ++w) {
    if (time == start_) values[w] = spans_[w].from < start_ ? missing : 0;
    if (const double part = weight(w, time, step); part > 0)
      values[w] += part * operators.value_at(spans_[w].observation, state);
  }
}

}  // namespace volley
