#include "filter/osse/free_forecast.hpp"

namespace volley {
namespace {

EnsembleComplete members_of(Estimator& estimate) {
  if (estimate.ensemble() != nullptr) return estimate.ensemble()->tiles().copy();
  return EnsembleComplete::of({estimate.moments(Side::posterior).mean},
                              estimate.distribution().layout());
}

}  // namespace

FreeForecast::FreeForecast(const Context& context, const Cycle& cycle, Estimator& estimate)
    : experiment_(context.experiment),
      cycle_(cycle.number),
      time_(cycle.time),
      is_truth_(false),
      members_(estimate.distribution(), members_of(estimate), context.clock),
      forecast_(context, members_, EnsembleForecast::Role::copy,
                estimate.analyser() != nullptr ? estimate.analyser()->parameters() : nullptr) {
  if (estimate.ensemble() != nullptr) members_.weights() = estimate.ensemble()->weights();
}

FreeForecast::FreeForecast(const Context& context, const Cycle& cycle, const EnsembleStore& truth)
    : experiment_(context.experiment),
      cycle_(cycle.number),
      time_(cycle.time),
      is_truth_(true),
      members_(truth.distribution(), truth.tiles().copy(), context.clock),
      forecast_(context, members_, EnsembleForecast::Role::truth) {}

void FreeForecast::advance(std::size_t cycles, bool adds_model_error) {
  for (; cycles > 0; --cycles) {
    const Time from = std::exchange(time_, time_ + experiment_.schedule.interval);
    forecast_.advance(from, time_, nullptr,
                      adds_model_error && (is_truth_ || members_.tiles().members() > 1));
    members_.require_finite(
        is_truth_ ? experiment_.truth->model->space() : experiment_.space(), [&](std::size_t m) {
          return fmt::format("the forecast from cycle {}: {} blew up", cycle_ + 1,
                             is_truth_ ? "the truth" : fmt::format("member {}", m + 1));
        });
  }
}

Moments FreeForecast::moments() {
  if (members_.tiles().members() > 1) return members_.moments();
  const std::vector<double> state = members_.tiles().member(0);
  return {state, std::vector(state.size(), missing)};
}

}  // namespace volley
