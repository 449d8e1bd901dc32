#include "app/config/experiment/sections.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

InflationPlan read_inflation(Section section, Side side, const Registry& registry,
                             const Experiment& experiment) {
  const std::vector<InflationKind> kinds = registry.inflations_of(side);
  if (section.keys().empty()) section.imply("kind", kinds.front().name);
  for (const InflationKind& kind : kinds) {
    if (!kind.implied_by.empty() && section.has(kind.implied_by)) section.imply("kind", kind.name);
  }
  const InflationKind& kind = section.choose("kind", kinds);
  if (kind.abilities.needs_members && !experiment.abilities.has_members()) {
    const std::string reason = "with filter.method: " + experiment.method_name;
    section.warn("kind", "has no effect " + reason);
    for (const std::string& key : section.keys()) section.unused_because(reason, key);
    return {};
  }
  if (!kind.abilities.takes_groups && experiment.localization.groups > 1) {
    throw section.error("kind",
                        kind.name + " inflation cannot be combined with localization.groups");
  }
  InflationPlan plan = kind.make(section, {side, experiment.model, experiment.ensemble.file,
                                           experiment.seed, experiment.distributions.probit});
  if ((plan.is_adaptive && experiment.abilities.is_global) ||
      (kind.abilities.needs_members && experiment.abilities.forecasts_again))
    throw section.error("kind", fmt::format("filter.method: {} cannot take {} inflation",
                                            experiment.method_name, kind.name));
  return plan;
}

}  // namespace

Keys bounds_keys() {
  return {
      {"bounds.*", "", "The lowest and highest value of the variable `*`, such as `[0, none]`."}};
}

void read_inflation_and_bounds(const Section& top, const Registry& registry,
                               Experiment& experiment) {
  const Section inflation = top.section("inflation");
  experiment.prior_inflation =
      read_inflation(inflation.section("prior"), Side::prior, registry, experiment);
  experiment.posterior_inflation =
      read_inflation(inflation.section("posterior"), Side::posterior, registry, experiment);
  if (!experiment.abilities.has_members()) return;

  const Section bounds = top.section("bounds");
  for (const std::string& name : bounds.keys()) {
    const Variable& variable = variable_of_key(bounds, name, experiment.space());
    const auto [lowest, highest] = read_interval(bounds, name);
    experiment.bounds.push_back(
        {name, {variable.offset, variable.offset + variable.size()}, lowest, highest});
  }
}

}  // namespace volley
