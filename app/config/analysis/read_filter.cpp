#include "app/config/experiment/sections.hpp"
#include "core/keys/quantities.hpp"
#include "filter/ensemble_filter.hpp"

namespace volley {
namespace {

void require_to_take(const Section& filter, const std::string& key, const MethodKind& kind,
                     const ObservationType& type) {
  const Abilities& can = kind.abilities;
  if (can.forecasts_again && type.is_precomputed && type.use == Use::assimilate)
    throw filter.error(
        key,
        fmt::format("it applies forward operators again, but the priors of '{}' are precomputed",
                    type.name));
  if (type.is_linear()) return;
  if (key == "reference")
    throw filter.error(key, fmt::format("the operator of '{}' is not linear", type.name));
  const bool has_jacobian =
      type.is_a_quantity || (type.forward_operator && type.forward_operator->has_slopes());
  if (can.needs_tangent_linears && (type.is_precomputed || !has_jacobian)) {
    throw filter.error(
        key,
        fmt::format("the operator of '{}' is not linear, and has no tangent linear", type.name));
  }
}

/// Throws if the method that `key` names cannot take the model or one of the observation types.
void require_abilities(const Section& filter, const std::string& key, const MethodKind& kind,
                       const Experiment& experiment) {
  const Abilities& can = kind.abilities;
  if (key == "reference" && experiment.model->can_advance() && !experiment.model->is_linear()) {
    throw filter.error(key, kind.name + " is optimal only for a linear model, and this one is not");
  }
  if (experiment.program() != nullptr && !can.has_members())
    throw filter.error(key, kind.name + " has no members for model.advance to advance");
  if (experiment.program() != nullptr && (can.forecasts_again || can.weighs_members))
    throw filter.error(key,
                       kind.name + " needs a model that runs in Volley, and not model.advance");
  if (can.forecasts_again && experiment.model_error.forecast)
    throw filter.error(
        key, kind.name + " takes the model to be perfect; set model_error.applies_to: truth");
  if (can.weighs_members && !experiment.makes_forecasts())
    throw filter.error(key,
                       kind.name + " gives the members weights, which their own files cannot hold");
  for (const ObservationType& type : experiment.observations.types) {
    if (type.use != Use::ignore) require_to_take(filter, key, kind, type);
  }
}

Method read_method(const Section& top, const std::string& key, const MethodKind& kind,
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
  return read_method(top, "reference",
                     *std::ranges::find(registry.methods, names[chosen], &MethodKind::name),
                     experiment);
}

/// What any ensemble filter may have.
void read_extras(const Section& filter, Experiment& experiment) {
  filter.unused_because("without forecasts between the analyses", "smoother");
  if (experiment.makes_forecasts() && filter.has("smoother") &&
      !filter.section("smoother").keys().empty()) {
    const Section smoother = filter.section("smoother");
    experiment.lag = smoother.count("lag", 1);
    if (experiment.lag > 10000) throw smoother.error("lag", "it may be at most 10000");
    if (experiment.lag >= experiment.schedule.count)
      smoother.warn("lag", "the run is too short for any smoothed state to be scored");
  }
  if (experiment.abilities.weighs_members) return;
  experiment.rotates = filter.flag("rotate");
  const char* const clash = experiment.incremental_update        ? "filter.incremental"
                            : experiment.localization.groups > 1 ? "localization.groups"
                            : experiment.distributions.probit    ? "probit regression"
                            : experiment.program() != nullptr
                                ? "model.advance, whose files hold more than the state"
                                : nullptr;
  if (experiment.rotates && clash != nullptr)
    throw filter.error("rotate", fmt::format("it cannot be combined with {}", clash));
}

std::optional<BuddyCheck> read_buddy_check(const Section& control, const StateSpace& space) {
  if (!control.has("buddy_check")) return std::nullopt;
  const Section section = control.section("buddy_check");
  if (section.keys().empty()) return std::nullopt;
  if (control.is("outlier_threshold", "none")) {
    section.unused_because("without an outlier_threshold, which finds the suspects");
    return std::nullopt;
  }
  const auto vertical = read_vertical_half_width(section, space);
  return BuddyCheck{space.domain(), read_distance(section, "half_width", space.domain()),
                    vertical ? vertical->distance : 0, section.positive("threshold"),
                    section.count("buddies", 1)};
}

QualityControl read_quality_control(const Section& section, const Experiment& experiment) {
  QualityControl control{.evaluates_only = !experiment.abilities.assimilates};
  section.unused_because("without observations.file", "input_threshold");
  if (experiment.observations.stored_count > 0)
    control.input_threshold = section.number("input_threshold");
  if (!section.is("outlier_threshold", "none"))
    control.outlier_threshold = section.positive("outlier_threshold");
  control.buddy_check = read_buddy_check(section, experiment.space());
  return control;
}

}  // namespace

Keys filter_keys() {
  const std::string buddy = "quality_control.buddy_check.";
  return {{"filter.reference", "none",
           "`kalman` runs the Kalman filter beside an ensemble filter, on a linear model, and "
           "reports the distance between them."},
          {"filter.incremental", "false",
           "Whether each analysis increment is added gradually, during the next forecast."},
          {"filter.smoother.lag", "",
           "The number of earlier analyses that each of an ensemble filter's also updates."},
          {"filter.rotate", "false",
           "Whether the members get a random rotation, which keeps their mean and covariance, "
           "after each analysis."},
          {"quality_control.input_threshold", "3", "The largest incoming flag that is accepted."},
          {"quality_control.outlier_threshold", "none",
           "An observation is rejected if its innovation is more than this many times the expected "
           "size."},
          {buddy + "half_width", "",
           "An outlier is checked against its neighbours within twice this distance."},
          {buddy + "vertical_half_width", "none",
           "The vertical half-width. Without one, only neighbours on the same level count."},
          {buddy + "threshold", "3",
           "How many standard deviations an outlier may lie from its neighbours' estimate."},
          {buddy + "buddies", "8",
           "The largest number of neighbours that an outlier is checked against."}};
}

void read_filter(const Section& top, const Registry& registry, const MethodKind& kind,
                 Experiment& experiment) {
  const Abilities& can = kind.abilities;
  const bool is_observed = experiment.has_observations();
  const std::string reason =
      is_observed ? "with filter.method: " + kind.name : "without observations";
  for (const char* key :
       {"filter", "localization", "inflation", "bounds", "distributions", "quality_control"})
    top.unused_because(reason, key);

  if (can.updates_members()) experiment.reference = read_reference(top, registry, experiment);
  if (is_observed && can.localizes()) read_localization(top.section("localization"), experiment);
  if (is_observed && can.regresses) read_distributions(top, registry, experiment);
  experiment.method = is_observed || !can.has_members()
                          ? read_method(top, "method", kind, experiment)
                          : ensemble_method(nullptr);
  if (!is_observed) return;

  experiment.quality_control = read_quality_control(top.section("quality_control"), experiment);
  if (!experiment.model->can_advance())
    top.section("filter").unused_because("with a model that Volley cannot step", "incremental");
  if (can.takes_incremental_update && experiment.model->can_advance())
    experiment.incremental_update = top.section("filter").flag("incremental");
  if (can.updates_members()) read_extras(top.section("filter"), experiment);
  if (can.inflates()) read_inflation_and_bounds(top, registry, experiment);
}

}  // namespace volley
