#include "app/config/experiment/sections.hpp"

namespace volley {
namespace {

/// Throws if the method that `key` names cannot take the model or one of the observation types.
void require_abilities(const Section& filter, const std::string& key, const MethodKind& kind,
                       const Experiment& experiment) {
  const Abilities& can = kind.abilities;
  if (key == "reference" && experiment.model->can_advance() && !experiment.model->is_linear())
    throw filter.error(key, kind.name + " is optimal only for a linear model, and this one is not");
  if (experiment.program() != nullptr && !can.has_members())
    throw filter.error(key, kind.name + " has no members for model.advance to advance");
  if (experiment.program() != nullptr && can.weighs_members)
    throw filter.error(key,
                       kind.name + " needs a model that runs in Volley, and not model.advance");
  if (can.weighs_members && !experiment.makes_forecasts())
    throw filter.error(key,
                       kind.name + " gives the members weights, which their own files cannot hold");
  for (const ObservationType& type : experiment.analysis.types) {
    if (type.use == Use::ignore || type.is_linear()) continue;
    if (key == "reference")
      throw filter.error(key, fmt::format("the operator of '{}' is not linear", type.name));
    if (can.needs_jacobians && !type.is_a_quantity &&
        (type.is_precomputed || !type.forward_operator->has_slopes()))
      throw filter.error(
          key, fmt::format("the operator of '{}' is {}, and has no tangent linear", type.name,
                           type.is_precomputed ? "precomputed" : "not linear"));
  }
}

Method make_method(const Section& top, const std::string& key, const MethodKind& kind,
                   const Experiment& experiment) {
  require_abilities(top.section("filter"), key, kind, experiment);
  return kind.make(top.owned_by(kind.name), experiment);
}

std::optional<Method> read_reference(const Section& top, const Registry& registry,
                                     const Experiment& experiment) {
  Names names{"none"};
  for (const MethodKind& kind : registry.methods) {
    if (kind.abilities.is_optimal) names.push_back(kind.name);
  }
  const std::size_t chosen = top.section("filter").index("reference", names);
  if (chosen == 0) return std::nullopt;
  return make_method(top, "reference",
                     *std::ranges::find(registry.methods, names[chosen], &MethodKind::name),
                     experiment);
}

std::size_t read_lag(const Section& filter, const Experiment& experiment) {
  if (!experiment.makes_forecasts() || !filter.has("smoother") ||
      filter.section("smoother").keys().empty())
    return 0;
  const Section smoother = filter.section("smoother");
  const std::size_t lag = smoother.count("lag", 1);
  if (lag > 10000) throw smoother.error("lag", "it may be at most 10000");
  if (lag >= experiment.schedule.count)
    smoother.warn("lag", "the run is too short for any smoothed state to be scored");
  return lag;
}

}  // namespace

void read_filter(const Section& top, const Registry& registry, Experiment& experiment) {
  AnalysisSettings& analysis = experiment.analysis;
  read_analysis(top, registry,
                {experiment.model, experiment.ensemble.file, experiment.has_observations(),
                 experiment.observations.stored_count > 0},
                analysis);
  if (!experiment.has_observations()) return;
  const Section filter = top.section("filter");
  if (analysis.abilities.takes_incremental_update && experiment.model->can_advance())
    experiment.incremental_update = filter.flag("incremental");
  if (analysis.abilities.updates_members()) analysis.lag = read_lag(filter, experiment);
  if (analysis.rotates && experiment.incremental_update)
    throw filter.error("rotate", "it cannot be combined with filter.incremental");
  if (analysis.rotates && experiment.program() != nullptr)
    throw filter.error(
        "rotate", "it cannot be combined with model.advance, whose files hold more than the state");
}

void read_method(const Section& top, const Registry& registry, const MethodKind& kind,
                 Experiment& experiment) {
  if (kind.abilities.updates_members())
    experiment.reference = read_reference(top, registry, experiment);
  experiment.method = experiment.has_observations() || !kind.abilities.has_members()
                          ? make_method(top, "method", kind, experiment)
                          : ensemble_method({});
}

}  // namespace volley
