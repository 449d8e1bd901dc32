#include "io/netcdf/fields.hpp"

#include <map>

namespace volley {

namespace {

/// Renames an axis whose name is that of an earlier, different one, or of one of Volley's own.
void tell_apart(Axis& axis, const std::string& variable,
                std::map<std::string, std::vector<double>>& named) {
  while (named.try_emplace(axis.name, axis.values).first->second != axis.values)
    axis.name += "_" + variable;
}

}  // namespace

void Field::define(NetcdfFile& file, const StateSpace& space, const Names& leading) const {
  std::map<std::string, std::vector<double>> named{
      {"time", {}}, {"field_time", {}}, {"member", {}}, {"rank", {}}};
  for (const std::string& name : space.names()) named[name];
  for (const Variable& variable : space.variables()) {
    Names dimensions = leading;
    std::vector<std::size_t> chunk(leading.size(), 1);
    for (Axis& axis : variable.grid->axes()) {
      tell_apart(axis, variable.name, named);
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

TimeAxis restored_axis(const NetcdfFile& file, const TimeAxis& usual) {
  Attributes time = file.text_attributes("time");
  return usual.has_model_calendar() && time["calendar"] != usual.calendar()
             ? TimeAxis(time["units"], time["calendar"])
             : usual;
}

}  // namespace volley
