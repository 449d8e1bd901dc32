#include "app/config/analysis/readers.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

InflationPlan read_inflation(Section section, Side side, const Registry& registry,
                             const AnalysisInput& input, const AnalysisSettings& analysis) {
  const std::vector<InflationKind> kinds = registry.inflations_of(side);
  if (section.keys().empty()) section.imply("kind", kinds.front().name);
  for (const InflationKind& kind : kinds) {
    if (!kind.implied_by.empty() && section.has(kind.implied_by)) section.imply("kind", kind.name);
  }
  const InflationKind& kind = section.choose("kind", kinds);
  if (kind.abilities.needs_members && !analysis.abilities.has_members()) {
    const std::string reason = "with filter.method: " + analysis.method_name;
    section.warn("kind", "has no effect " + reason);
    for (const std::string& key : section.keys()) section.unused_because(reason, key);
    return {};
  }
  return kind.make(section, {side, analysis.space, input.model, input.file, analysis.seed,
                             analysis.marginals.probit});
}

}  // namespace

Keys bounds_keys() {
  return {
      {"bounds.*", "", "The lowest and highest value of the variable `*`, such as `[0, none]`."}};
}

void read_inflation_and_bounds(const Section& top, const Registry& registry,
                               const AnalysisInput& input, AnalysisSettings& analysis) {
  const Section inflation = top.section("inflation");
  analysis.prior_inflation =
      read_inflation(inflation.section("prior"), Side::prior, registry, input, analysis);
  analysis.posterior_inflation =
      read_inflation(inflation.section("posterior"), Side::posterior, registry, input, analysis);
  if (!analysis.abilities.has_members()) return;

  const Section bounds = top.section("bounds");
  for (const std::string& name : bounds.keys()) {
    variable_of_key(bounds, name, *analysis.space);
    const auto [lowest, highest] = read_interval(bounds, name);
    for (const Variable& one : analysis.space->variables()) {
      if (one.name == name || (outer_name(one) == name && !contains(bounds.keys(), one.name)))
        analysis.bounds.push_back({one.name, one.elements(), lowest, highest});
    }
  }
}

}  // namespace volley
