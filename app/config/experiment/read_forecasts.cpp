#include "app/config/experiment/sections.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

bool is_asked_for(const Section& top, const std::string& key, const Experiment& experiment) {
  if (!top.has(key) || top.section(key).keys().empty()) return false;
  if (!experiment.model->can_advance() || !experiment.truth)
    throw top.error(key, "it needs a model that runs in Volley, and a truth to verify against");
  return true;
}

ForecastSettings read_launches(const Section& section, const Schedule& schedule) {
  constexpr std::int64_t most_leads = 100000;
  section.imply("every", format_duration(schedule.interval));
  const ForecastSettings settings{section.positive_duration("every", schedule.interval),
                                  section.positive_duration("length", schedule.interval)};
  if (settings.length / schedule.interval > most_leads)
    throw section.error("length", fmt::format("it may span at most {} cycles", most_leads));
  const Duration last = (schedule.end() - schedule.start) / settings.every * settings.every;
  if (schedule.start + last < schedule.time_of(schedule.burn_in))
    section.warn("every",
                 "no analysis after the burn-in is at a multiple of it, so none is launched");
  return settings;
}

ImpactSettings read_impact(const Section& section, const Experiment& experiment) {
  const StateSpace& space = experiment.space();
  if (space.variables().size() == 1) section.imply("weights", "1");
  ImpactSettings settings{read_launches(section, experiment.schedule),
                          read_by_variable(section, "weights", space, space.names())};
  if (std::ranges::max(settings.weights) == 0) throw section.error("weights", "they are all zero");
  for (const Variable& variable : space.variables()) {
    const auto& own = experiment.truth->own_space;
    if (own && own->find(variable.name) == nullptr &&
        settings.weights[space.number_of(variable.offset)] > 0)
      throw section.error("weights", fmt::format("the truth has no '{}'", variable.name));
  }
  return settings;
}

}  // namespace

Keys forecast_keys() {
  const std::string every =
      "The time between the analyses from which they start. The default is `cycles.interval`.";
  return {
      {"forecasts.length", "", "The length of the forecasts that are scored against the truth."},
      {"forecasts.every", "", every},
      {"impact.length", "",
       "The length of the forecasts on whose error each observation's impact is estimated."},
      {"impact.every", "", every},
      {"impact.weights", "",
       "A map from variables to the weights of their mean squared errors. It may be left out if "
       "the model has only one."}};
}

void read_forecasts(const Section& top, Experiment& experiment) {
  if (is_asked_for(top, "forecasts", experiment))
    experiment.forecasts = read_launches(top.section("forecasts"), experiment.schedule);
  const Abilities& can = experiment.analysis.abilities;
  top.unused_because("without observations that an ensemble Kalman filter assimilates", "impact");
  if (can.updates_members() && !can.weighs_members && experiment.has_observations() &&
      is_asked_for(top, "impact", experiment))
    experiment.impact = read_impact(top.section("impact"), experiment);
  experiment.analysis.needs_posteriors = experiment.impact.has_value();
}

}  // namespace volley
