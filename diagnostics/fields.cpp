#include "diagnostics/fields.hpp"

namespace volley {

void Field::define(NetcdfFile& file, const StateSpace& space, const Names& leading) const {
  for (const Variable& variable : space.variables()) {
    Names dimensions = leading;
    std::vector<std::size_t> chunk(leading.size(), 1);
    for (const Axis& axis : variable.grid->axes()) {
      file.define(axis);
      dimensions.push_back(axis.name);
      chunk.push_back(axis.values.size());
    }
    Attributes attributes = variable.attributes;
    attributes.try_emplace("long_name", variable.name);
    if (!description.empty()) {
      attributes.erase("standard_name");
      attributes["long_name"] = description + " of " + attributes["long_name"];
    }
    if (!has_units) attributes["units"] = "1";
    file.define(variable.name + suffix, NetcdfFile::Type::real, dimensions, attributes, chunk);
    if (!variable.mask.empty()) file.allow_missing(variable.name + suffix);
  }
}

void Field::write(OutputFile& file, const StateSpace& space, const std::vector<std::size_t>& at,
                  std::span<const double> values) const {
  for (const Variable& variable : space.variables()) {
    Slab slab{at, std::vector<std::size_t>(at.size(), 1)};
    for (const Axis& axis : variable.grid->axes()) {
      slab.start.push_back(0);
      slab.count.push_back(axis.values.size());
    }
    file.write(variable.name + suffix, slab, variable.within(values));
  }
}

Attributes time_attributes(const TimeAxis& axis) {
  if (axis.has_dates()) {
    return {{"standard_name", "time"}, {"units", axis.units()}, {"calendar", axis.calendar()}};
  }
  // In the singular, which xarray leaves as a number that it can plot against.
  std::string unit = axis.units();
  if (unit.size() > 3 && unit.ends_with('s')) unit.pop_back();
  return {{"long_name", "model time"}, {"units", unit}};
}

}  // namespace volley
