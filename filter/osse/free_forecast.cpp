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
      comm_(context.comm),
      cycle_(cycle.number),
      time_(cycle.time),
      model_(estimate.members_model()),
      members_(estimate.distribution(), members_of(estimate), context.clock) {
  if (!model_) model_ = experiment_.model;
  if (estimate.ensemble() != nullptr) members_.weights() = estimate.ensemble()->weights();
}

void FreeForecast::advance(bool adds_model_error) {
  const Time from = std::exchange(time_, time_ + experiment_.schedule.interval);
  const Covariance* const error = experiment_.model_error.forecast.get();
  members_.transpose_to_state_complete();
  StateComplete& states = members_.members_to_change();
  comm_.together([&] {
    volley::advance(*model_, states.all_mine(), from, time_);
    for (std::size_t m = states.mine().begin; m < states.mine().end; ++m) {
      if (adds_model_error && error != nullptr && states.members() > 1)
        error->add_draw(states.member(m), Random(experiment_.seed, Purpose::model_error, time_), m);
      if (const Variable* variable = experiment_.space().first_not_finite(states.member(m)))
        throw run_failed("the forecast from cycle {}: member {} blew up: '{}' is no longer finite",
                         cycle_ + 1, m + 1, variable->name);
    }
  });
  members_.transpose_to_ensemble_complete();
}

Moments FreeForecast::moments() {
  if (members_.tiles().members() > 1) return members_.moments();
  const std::vector<double> state = members_.tiles().member(0);
  return {state, std::vector(state.size(), missing)};
}

}  // namespace volley
