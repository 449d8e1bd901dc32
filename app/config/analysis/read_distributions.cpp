#include <map>

#include "app/config/analysis/readers.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

Marginal read_marginal(const Section& section, const Registry& registry,
                       AnalysisSettings& analysis) {
  Marginal marginal{section.choice<Marginal::Kind>("kind", Marginal::names)};
  const bool is_positive =
      marginal.kind == Marginal::Kind::gamma || marginal.kind == Marginal::Kind::log_normal;
  section.imply("bounds", is_positive ? "[0, none]" : "[none, none]");
  std::tie(marginal.lowest, marginal.highest) = read_interval(section, "bounds");
  if (is_positive && (marginal.lowest != 0 || marginal.highest != Marginal::endless))
    throw section.error("bounds",
                        "those of a " + section.text("kind") + " distribution are [0, none]");
  if (!section.has("method")) return marginal;
  Names names;
  for (const RuleKind& rule : registry.plain_rules) names.push_back(rule.name);
  analysis.marginals.rules.push_back(
      registry.plain_rules[section.index("method", names)].make(section, analysis.seed));
  marginal.rule = analysis.marginals.rules.size();
  return marginal;
}

/// Warns of what a variable's or a type's entry says to no purpose.
void warn_of_idle_keys(const Section& section, const Marginal& marginal,
                       const AnalysisSettings& analysis, bool is_probit) {
  const std::string method = section.has("method") ? section.text("method") : analysis.method_name;
  const bool heeds_bounds = !contains({"eakf", "perturbed_obs", "gamma"}, method);
  if (marginal.is_bounded() && heeds_bounds) return;
  if (marginal.kind != Marginal::Kind::normal && !is_probit)
    section.warn("kind", "has no effect unless filter.regression is probit");
  if (marginal.kind == Marginal::Kind::normal && marginal.is_bounded())
    section.warn("bounds",
                 "has no effect on a normal distribution, unless the method is rank_histogram");
}

/// Whether its values lie within any bounds that its variable has.
bool observes_its_variable(const ObservationType& type) {
  return type.is_linear() && type.accumulation == Duration::zero();
}

}  // namespace

Keys distribution_keys() {
  return {
      {"distributions.*.kind", "normal",
       "The distribution of the variable or observation type `*`, for probit regression: "
       "`normal`, `rank_histogram`, `gamma` or `log_normal`. A type that is a value or a mean of "
       "a variable takes that one's by default."},
      {"distributions.*.bounds", "",
       "Its lowest and highest value, such as `[0, none]`. They shape the distribution and the "
       "`rank_histogram` filter, and clamp nothing."},
      {"distributions.*.method", "",
       "`eakf`, `rank_histogram` or `gamma` for its observations, in place of `filter.method`."}};
}

void read_distributions(const Section& top, const Registry& registry, AnalysisSettings& analysis) {
  const Section filter = top.section("filter").owned_by(analysis.method_name);
  const Section section = top.section("distributions");
  const bool is_probit = filter.index("regression", {"linear", "probit"}) == 1;
  const StateSpace& space = *analysis.space;
  // A type may be named although the file has none of it.
  const Names known = concatenate(concatenate(space.names(), analysis.type_names()),
                                  top.section("observations").section("types").keys());
  std::map<std::string, Marginal> named;
  for (const std::string& name : section.keys()) {
    if (!contains(known, name))
      throw section.error(name, "no such variable or type; " + suggest(name, known));
    named[name] = read_marginal(section.section(name), registry, analysis);
    warn_of_idle_keys(section.section(name), named[name], analysis, is_probit);
  }
  const bool has_transforms = std::ranges::any_of(
      named, [](const auto& entry) { return entry.second.kind != Marginal::Kind::normal; });
  if (is_probit && !has_transforms)
    filter.warn("regression", "has no effect, since all the distributions are normal");
  if (named.empty()) return;
  std::vector<Marginal>& marginals = analysis.marginals.of_variables;
  for (const Variable& variable : space.variables())
    marginals.push_back(
        named[named.contains(variable.name) ? variable.name : outer_name(variable)]);
  for (ObservationType& type : analysis.types) {
    if (observes_its_variable(type)) type.marginal = named[type.variable->name];
    if (named.contains(type.name) && space.find(type.name) == nullptr)
      type.marginal = named[type.name];
  }
  if (is_probit && has_transforms)
    analysis.marginals.probit = std::make_shared<StateMarginals>(space, marginals);
}

}  // namespace volley
