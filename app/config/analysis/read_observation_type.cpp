#include "app/config/analysis/readers.hpp"
#include "core/keys/quantities.hpp"
#include "core/units.hpp"
#include "obs_operators/columns/column_types.hpp"
#include "obs_operators/nested_types.hpp"

namespace volley {
namespace {

std::uint64_t read_excluded(const Section& section, const StateSpace& space) {
  if (space.variables().size() > 64)
    throw section.error("changes", "it works with up to 64 variables");
  const std::vector<const Variable*> changed = read_variables(section, "changes", space);
  std::uint64_t excluded = 0;
  for (const Variable& variable : space.variables()) {
    const auto is_it = [&](const Variable* one) {
      return one == &variable || one->name == outer_name(variable);
    };
    if (std::ranges::none_of(changed, is_it)) excluded |= space.bit_of(variable.offset);
  }
  return excluded;
}

void read_timing(const Section& section, Duration interval, ObservationType& type) {
  if (interval == Duration::zero()) {
    for (const char* key : {"own_time", "accumulate"}) {
      if (section.has(key))
        throw section.error(
            key, "it needs the steps of a forecast, which an external model does not show");
    }
    return;
  }
  type.at_own_time = section.flag("own_time");
  if (section.is("accumulate", "none")) return;
  type.accumulation = section.positive_duration("accumulate");
  if (type.accumulation > interval) {
    throw section.error("accumulate", "it must fit in one forecast, of cycles.interval");
  }
}

ErrorCorrelation read_error_correlation(const Section& section, const ObservationType& type,
                                        const Domain& domain) {
  if (section.keys().empty()) return {};
  if (section.has("vertical") == section.has("along_track"))
    throw section.error("", "give either vertical or along_track");
  ErrorCorrelation correlation{.domain = domain, .is_ignored = section.flag("ignored")};
  if (section.has("along_track")) {
    correlation.length = read_distance(section, "along_track", domain);
    return correlation;
  }
  // Without a unit, it is in the coordinate of the variable's levels.
  VerticalScale scale =
      type.variable != nullptr ? type.variable->grid->vertical() : VerticalScale();
  const std::optional<Quantity> given = parse_quantity(section.text("vertical"));
  if (given && type.column && size_of_unit(given->unit, Measure::pressure))
    scale = {Vertical::pressure};
  if (given && type.column && size_of_unit(given->unit, Measure::length))
    scale = {Vertical::height};
  if (scale.kind == Vertical::none)
    throw section.error("vertical", "what is observed has no levels");
  correlation.vertical = scale.kind;
  correlation.length = read_vertical_distance(section, "vertical", scale);
  return correlation;
}

}  // namespace

ObservationType interpolating(const Variable& variable, const ObservedModel& model) {
  ObservationType type{variable.name, Use::assimilate, interpolation(variable), nullptr, &variable};
  if (model.fields != nullptr) widen_interpolation(*model.fields, type);
  return type;
}

ObservationType read_operator(Section section, const Registry& registry,
                              const ObservedModel& model) {
  if (section.has("quantity")) return read_quantity(section, model);
  for (const Key& key : quantity_keys())
    section.unused_because("without a quantity", key.path.substr(0, key.path.find('.')));
  const OperatorKind& kind = section.choose("operator", registry.operators);
  section.unused_because("with operator: " + kind.name, "variable");
  const auto [forward, variable, quantity] =
      section.blame("operator", [&] { return kind.make(section, model.space); });
  if ((!forward && kind.name != precomputed_name) || variable == nullptr)
    throw section.error("operator", "its factory made no operator, or named no variable");
  ObservationType type{.name = quantity.empty() ? variable->name : quantity,
                       .forward_operator = forward,
                       .variable = variable,
                       .metadata = forward ? forward->metadata() : Names(),
                       .is_precomputed = kind.name == precomputed_name};
  if (kind.name == registry.operators.front().name && model.fields != nullptr)
    widen_interpolation(*model.fields, type);
  return type;
}

ObservationType in_each_domain(const AnalysisSettings& analysis,
                               const std::function<ObservationType(const ObservedModel&)>& read) {
  if (analysis.nests.empty()) return read({*analysis.space, analysis.fields.get()});
  const std::vector<Variable>& all = analysis.space->variables();
  const auto outer = std::make_shared<StateSpace>(
      std::vector(all.data(), &analysis.space->variable_at(analysis.nests[0].offset)));
  std::vector types{read({*outer, analysis.fields.get()})};
  for (const Nest& nest : analysis.nests) types.push_back(read({*nest.space, nest.fields.get()}));
  types[0].variable = analysis.space->find(types[0].variable->name);
  return across_domains(std::move(types), outer, analysis.nests);
}

Keys type_keys() {
  return {{"variable", "",
           "The variable that is observed. It may be left out if the model has only one."},
          {"use", "assimilate",
           "`assimilate`, or `evaluate` to get statistics and leave the state unchanged."},
          {"half_width", "", "This type's half-width, in place of `localization.half_width`."},
          {"vertical_half_width", "",
           "The same for `localization.vertical_half_width`, which must be set too."},
          {"changes", "",
           "A list of the variables that this type may change. The default is all of them."},
          {"error_correlation.vertical", "",
           "The errors within a sounding are correlated, by exp(−gap / this length)."},
          {"error_correlation.along_track", "",
           "The same for those on one level, by the distance along their track."},
          {"error_correlation.ignored", "false",
           "Whether the filter takes them to be independent all the same."},
          {"own_time", "false",
           "Whether the operator is applied during the forecast, at the observation's own time."},
          {"accumulate", "none",
           "A length of time. The observed value is then the integral over that time, which is "
           "counted in hours."}};
}

ObservationType read_type(const Section& section, const Registry& registry,
                          const AnalysisSettings& analysis, Duration interval) {
  ObservationType type = in_each_domain(analysis, [&](const ObservedModel& model) {
    return read_operator(section, registry, model);
  });
  type.use = section.choice<Use>("use", std::array{"assimilate", "evaluate"});
  read_timing(section, interval, type);
  if (type.is_in_window() && type.is_a_quantity)
    throw section.error("quantity",
                        "own_time and accumulate need fixed weights, so name a variable");
  if (type.is_in_window()) type.column = nullptr;
  if (section.has("error_correlation"))
    type.correlation = read_error_correlation(section.section("error_correlation"), type,
                                              analysis.space->domain());
  for (const char* key : {"half_width", "vertical_half_width", "changes"})
    section.unused_because("unless an ensemble filter assimilates the type", key);
  if (type.use != Use::assimilate || !analysis.abilities.localizes()) return type;
  if (section.has("half_width"))
    type.half_width = read_half_width(section, analysis.space->domain());
  if (section.has("vertical_half_width")) {
    type.own_depth = parse_quantity(section.text("vertical_half_width"));
    if (!type.own_depth || type.own_depth->value <= 0)
      throw section.mismatch("vertical_half_width", "a positive number, with or without a unit");
  }
  if (section.is_empty_list("changes"))
    throw section.error("changes",
                        "it is empty; for a type that changes nothing, say use: evaluate");
  if (section.has("changes")) type.excluded = read_excluded(section, *analysis.space);
  return type;
}

}  // namespace volley
