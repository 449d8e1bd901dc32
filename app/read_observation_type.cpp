#include "app/read_observation_type.hpp"

#include <utility>

#include "app/read_units.hpp"

namespace volley {
namespace {

std::string read_operator_name(const Section& section) {
  Names known{"interpolation", "area_average", "layer_average", "power", "wind_speed"};
  for (const OperatorExtension& own : section.extensions().operators) known.push_back(own.name);
  return known[section.index("operator", known)];
}

std::array<const Variable*, 2> read_components(const Section& section, const StateSpace& space) {
  const Names names = section.names("components");
  if (names.size() != 2)
    throw section.error("components", "expected two variables, such as [u, v]");
  for (const std::string& name : names) {
    if (space.find(name) != nullptr) continue;
    throw section.error("components", fmt::format("there is no variable {}; {}", excerpt(name),
                                                  suggest(name, space.names())));
  }
  return {space.find(names[0]), space.find(names[1])};
}

std::shared_ptr<const Operator> read_operator(const Section& section, const StateSpace& space) {
  const std::string name = read_operator_name(section);
  for (const char* key : {"variable", "components", "exponent", "radius", "thickness"}) {
    section.unused_because("with operator: " + name, key);
  }
  if (name == "wind_speed") {
    const auto [eastward, northward] = read_components(section, space);
    return wind_speed(*eastward, *northward);
  }
  const Variable& variable = read_variable(section, "variable", space);
  for (const OperatorExtension& own : section.extensions().operators) {
    if (own.name != name) continue;
    const Parameters parameters = section.parameters(own.defaults);
    return section.blame("operator", [&] { return own.make(parameters, variable); });
  }
  if (name == "power") return power(variable, section.number("exponent"));
  if (name == "interpolation") return interpolation(variable);
  if (name == "layer_average") {
    if (variable.grid->vertical().kind == Vertical::none)
      throw section.error("operator", excerpt(variable.name) + " has no levels");
    return layer_average(variable,
                         read_vertical_distance(section, "thickness", variable.grid->vertical()));
  }
  const double radius = read_distance(section, "radius", space.geometry());
  if (radius > (space.geometry() == Geometry::ring ? 0.5 : std::numbers::pi)) {
    throw section.error("radius", "it reaches more than halfway round");
  }
  return area_average(variable, radius);
}

std::uint64_t read_spared(const Section& section, const StateSpace& space) {
  if (space.variables().size() > 64)
    throw section.error("changes", "it works with up to 64 variables");
  const Names changed = section.names("changes");
  for (const std::string& name : changed) {
    if (space.find(name) != nullptr) continue;
    throw section.error("changes", fmt::format("there is no variable {}; {}", excerpt(name),
                                               suggest(name, space.names())));
  }
  std::uint64_t spared = 0;
  for (const Variable& variable : space.variables()) {
    if (!contains(changed, variable.name)) spared |= space.bit_of(variable.offset);
  }
  return spared;
}

void read_timing(const Section& section, const Experiment& experiment, ObservationType& type) {
  if (!experiment.model->can_advance()) {
    for (const char* key : {"own_time", "accumulate"}) {
      if (section.has(key))
        throw section.error(key, "it needs a forecast, and an external model makes none");
    }
    return;
  }
  type.at_own_time = section.flag("own_time");
  if (section.is("accumulate", "none")) return;
  type.accumulation = section.positive_duration("accumulate");
  if (type.accumulation > experiment.schedule.interval) {
    throw section.error("accumulate", "it must fit in one forecast, of cycles.interval");
  }
}

}  // namespace

const Variable& read_variable(const Section& section, const std::string& key,
                              const StateSpace& space) {
  if (space.variables().size() == 1) section.imply(key, space.variables().front().name);
  return space.variables()[section.index(key, space.names())];
}

const Variable& read_observed_variable(const Section& section, const StateSpace& space) {
  if (read_operator_name(section) == "wind_speed") return *read_components(section, space)[0];
  return read_variable(section, "variable", space);
}

ObservationType read_type(const Section& section, std::string name, const Experiment& experiment) {
  ObservationType type{std::move(name),
                       section.choice<Use>("use", std::array{"assimilate", "evaluate"}),
                       read_operator(section, experiment.space())};
  type.variable = &read_observed_variable(section, experiment.space());
  read_timing(section, experiment, type);
  for (const char* key : {"half_width", "changes"})
    section.unused_because("unless an ensemble filter assimilates the type", key);
  if (type.use != Use::assimilate || experiment.method == Method::none || !experiment.has_members())
    return type;
  if (section.has("half_width"))
    type.half_width = read_half_width(section, experiment.space().geometry());
  if (section.is_empty_list("changes"))
    throw section.error("changes",
                        "it is empty; for a type that changes nothing, say use: evaluate");
  if (section.has("changes")) type.spared = read_spared(section, experiment.space());
  return type;
}

}  // namespace volley
