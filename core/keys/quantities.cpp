#include "core/keys/quantities.hpp"

#include <fmt/format.h>

#include "core/process/memory.hpp"
#include "core/units.hpp"

namespace volley {
namespace {

Area::Span read_span(const Section& region, const std::string& key, const DomainAxis& axis) {
  const std::vector<double> ends = region.numbers(key);
  const double period = axis.period / axis.unit();
  const auto is_on_the_axis = [&](double end) { return end >= axis.lowest && end <= axis.highest; };
  if (ends.size() != 2 || !std::ranges::all_of(ends, is_on_the_axis))
    throw region.error(key, fmt::format("expected [first, last], each from {:g} to {:g}",
                                        axis.lowest, axis.highest));
  const double length = ends[1] - ends[0] + (ends[1] < ends[0] ? period : 0);
  if (!std::isfinite(length) || length <= 0) throw region.error(key, "the first must be the lower");
  if (length > period * (1 + 1e-12)) throw region.error(key, "it goes more than once round");
  return {axis, ends[0] * axis.unit(), length * axis.unit()};
}

}  // namespace

double read_distance(const Section& section, const std::string& key, const Domain& domain) {
  const bool is_plain = domain.is_a_plane() && parse_number(section.text(key));
  if (const auto units = domain.metric->distance_units(); !units.empty() && !is_plain)
    return section.quantity(key, units);
  const double distance = section.positive(key);
  if (domain.is_a_plane() && distance >= 2 * domain.diameter)
    section.warn(
        key,
        fmt::format("no two points of the plane are more than {:g} apart, so this spans all of it",
                    domain.diameter));
  else if (distance >= 2 * domain.diameter)
    section.warn(key, fmt::format("the whole {} is {:g} round, so this spans all of it",
                                  domain.name, 2 * domain.diameter));
  return distance;
}

Location read_location(const Section& section, const Domain& domain) {
  Location where;
  for (const DomainAxis& axis : domain.axes())
    where.*axis.coordinate =
        axis.is_angle ? read_angle(section, axis.name, axis.highest) : section.number(axis.name);
  return where;
}

Area read_area(const Section& section, const Domain& domain) {
  Area area;
  for (const DomainAxis& axis : domain.axes()) {
    const std::string key = std::string(axis.name) + "s";
    if (section.has(key)) area.spans.push_back(read_span(section, key, axis));
  }
  return area;
}

double read_half_width(const Section& section, const Domain& domain) {
  if (section.is("half_width", "none")) return std::numeric_limits<double>::infinity();
  return read_distance(section, "half_width", domain);
}

double read_vertical_distance(const Section& section, const std::string& key,
                              const VerticalScale& scale) {
  const std::optional<Quantity> given = parse_quantity(section.text(key));
  if (!given || given->unit.empty() || given->value <= 0 || given->unit.front() == ',')
    return section.positive(key) * scale.unit;
  if (scale.kind == Vertical::level)
    throw section.error(
        key,
        "the variables are on model levels, such as hybrid or sigma ones, so give a plain number" +
            std::string(key == "vertical_half_width" ? "; the localization alone may name another "
                                                       "coordinate in localization.vertical"
                                                     : ""));
  const bool is_pressure = scale.kind == Vertical::pressure;
  if (const auto size =
          size_of_unit(given->unit, is_pressure ? Measure::pressure : Measure::length))
    return given->value * *size;
  throw section.error(key,
                      fmt::format("expected a positive number with a unit ({}), but found {}",
                                  is_pressure ? "Pa, hPa" : "m, km", excerpt(section.text(key))));
}

std::optional<VerticalDistance> read_vertical_half_width(const Section& section,
                                                         const StateSpace& space) {
  const std::string key = "vertical_half_width";
  section.unused_because("since no variable has levels", key);
  const Variable* first = nullptr;
  for (const Variable& variable : space.variables()) {
    if (variable.grid->vertical().kind == Vertical::none || section.is(key, "none")) continue;
    if (first == nullptr) first = &variable;
    if (variable.grid->vertical() != first->grid->vertical()) {
      throw section.error(key, fmt::format("'{}' and '{}' have levels in different units",
                                           first->name, variable.name));
    }
  }
  if (first == nullptr) return std::nullopt;
  return {{first->grid->vertical().kind,
           read_vertical_distance(section, key, first->grid->vertical())}};
}

std::vector<double> read_by_variable(const Section& section, const std::string& key,
                                     const StateSpace& space, const Names& names) {
  std::vector<double> deviations;
  if (!section.is_map(key)) {
    for (const std::string& name : space.names())
      deviations.push_back(contains(names, name) ? section.non_negative(key) : 0);
    return deviations;
  }
  const Section by_variable = section.section(key);
  by_variable.unused_because("when balanced, since it follows from " + join(names));
  for (const std::string& name : by_variable.keys()) variable_of_key(by_variable, name, space);
  for (const std::string& name : space.names()) {
    const bool given = contains(names, name) && contains(by_variable.keys(), name);
    deviations.push_back(given ? by_variable.non_negative(name) : 0);
  }
  return deviations;
}

double read_angle(const Section& section, const std::string& key, double most) {
  const double degrees = section.number(key);
  if (std::abs(degrees) > most)
    throw section.error(key, fmt::format("expected degrees from -{0} to {0}", most));
  return degrees * radians_per_degree;
}

std::size_t affordable_count(const Section& section, const std::string& key, std::size_t least,
                             double bytes) {
  const std::size_t count = section.count(key, least);
  const double needed = static_cast<double>(count) * bytes;
  if (needed > memory_for_this_rank()) {
    throw section.error(key,
                        fmt::format("each rank would need over {}, and this machine has {}",
                                    format_bytes(needed), format_bytes(memory_for_this_rank())));
  }
  return count;
}

std::pair<double, double> read_interval(const Section& section, const std::string& key) {
  constexpr double endless = std::numeric_limits<double>::infinity();
  const Names ends = section.words(key);
  const auto end = [&](std::size_t which, double otherwise) {
    return lower_case(ends[which]) == "none" ? otherwise
                                             : parse_number(ends[which]).value_or(missing);
  };
  if (ends.size() == 2 && end(0, -endless) < end(1, endless))
    return {end(0, -endless), end(1, endless)};
  throw section.error(key, "expected [lowest, highest], each a number or none");
}

const Variable& read_variable(const Section& section, const std::string& key,
                              const StateSpace& space) {
  if (space.variables().size() == 1) section.imply(key, space.variables().front().name);
  return space.variables()[section.index(key, space.names())];
}

const Variable& variable_of_key(const Section& section, const std::string& key,
                                const StateSpace& space) {
  if (const Variable* variable = space.find(key)) return *variable;
  throw section.error(key, "no such variable; " + suggest(key, space.names()));
}

std::vector<const Variable*> read_variables(const Section& section, const std::string& key,
                                            const StateSpace& space) {
  std::vector<const Variable*> variables;
  for (const std::string& name : section.names(key)) {
    if (variables.emplace_back(space.find(name)) != nullptr) continue;
    throw section.error(key, fmt::format("there is no variable {}; {}", excerpt(name),
                                         suggest(name, space.names())));
  }
  return variables;
}

}  // namespace volley
