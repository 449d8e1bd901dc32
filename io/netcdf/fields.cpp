#include "io/netcdf/fields.hpp"

#include <map>

#include "core/grids/mesh/layered_grid.hpp"
#include "core/parallel/transpose.hpp"
#include "io/netcdf/joint_writer.hpp"

namespace volley {

namespace {

/// Renames an axis whose name is that of an earlier, different one, or of one of Volley's own.
void tell_apart(Axis& axis, const std::string& variable,
                std::map<std::string, std::vector<double>>& named) {
  const auto are_same = [](double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
  };
  while (!std::ranges::equal(named.try_emplace(axis.name, axis.values).first->second, axis.values,
                             are_same))
    axis.name += "_" + variable;
}

/// Writes the positions of a mesh's points, unless the file has them, and returns their names.
std::string define_positions(NetcdfFile& file, const Mesh& mesh, const std::string& variable,
                             const Names& dimensions,
                             std::map<std::string, std::vector<double>>& named) {
  Slab whole;
  for (const Axis& axis : mesh.nodes().axes) whole.count.push_back(axis.values.size());
  whole.start.resize(whole.count.size());
  Names names;
  for (Axis positions : {mesh.nodes().longitude, mesh.nodes().latitude}) {
    tell_apart(positions, variable, named);
    names.push_back(positions.name);
    if (file.has_variable(positions.name)) continue;
    file.define(positions.name, NetcdfFile::Type::real, dimensions, positions.attributes);
    file.allow_missing(positions.name);
    file.write(positions.name, whole, positions.values);
  }
  return join(names, " ");
}

void add_targets(const std::string& suffix, const Slab& leading, const StateSpace& space,
                 std::vector<Target>& targets) {
  for (const Variable& variable : space.variables()) {
    Slab slab = leading;
    for (const Axis& axis : variable.grid->axes()) {
      slab.start.push_back(0);
      slab.count.push_back(axis.values.size());
    }
    targets.push_back({variable.name + suffix, std::move(slab)});
  }
}

/// `start_of(member, variable)` gives a target, and the place in it where that field starts.
template <typename Start>
void write_blocks(const EnsembleComplete& ensemble, const StateSpace& space,
                  const Distribution& distribution, JointWriter& writer, Start start_of) {
  const Transpose transpose(distribution,
                            Strips::blocks(ensemble.members(), space.size(), distribution.comm()));
  const Range block = transpose.elements();
  transpose.stream_out(ensemble, [&](Range members, std::span<const double> rows) {
    std::vector<JointWriter::Piece> pieces;
    for (std::size_t m = 0; m < members.size(); ++m) {
      for (std::size_t v = 0; v < space.variables().size(); ++v) {
        const Range part = overlap(space.variables()[v].elements(), block);
        if (part.size() == 0) continue;
        const auto [target, start] = start_of(members.begin + m, v);
        pieces.push_back({target, start + part.begin - space.variables()[v].offset,
                          rows.subspan(m * block.size() + part.begin - block.begin, part.size())});
      }
    }
    writer.write(pieces);
  });
}

}  // namespace

void Field::define(NetcdfFile& file, const StateSpace& space, const Names& leading,
                   NetcdfFile::Type type) const {
  std::map<std::string, std::vector<double>> named{
      {"time", {}}, {"field_time", {}}, {"member", {}}, {"rank", {}}, {smoothed_time, {}}};
  for (const std::string& name : space.names()) named[name];
  for (const Variable& variable : space.variables()) {
    Names dimensions = leading;
    std::vector<std::size_t> chunk(leading.size(), 1);
    const Mesh* const mesh = mesh_of(*variable.grid);
    Names across;
    for (Axis& axis : variable.grid->axes()) {
      const bool is_across =
          mesh != nullptr && std::ranges::count(mesh->nodes().axes, axis.name, &Axis::name) > 0;
      tell_apart(axis, variable.name, named);
      if (is_across) across.push_back(axis.name);
      file.define(axis);
      dimensions.push_back(axis.name);
      chunk.push_back(axis.values.size());
    }
    Attributes attributes = variable.attributes;
    attributes.try_emplace("long_name", variable.name);
    if (mesh != nullptr)
      attributes["coordinates"] = define_positions(file, *mesh, variable.name, across, named);
    if (lag > Duration::zero())
      attributes["coordinates"] =
          (mesh != nullptr ? attributes["coordinates"] + " " : "") + smoothed_time;
    if (!description.empty()) {
      attributes.erase("standard_name");
      attributes["long_name"] = description + " of " + attributes["long_name"];
    }
    if (!has_units) attributes["units"] = "1";
    file.define(variable.name + suffix, type, dimensions, attributes, chunk);
    if (!variable.mask.empty()) file.allow_missing(variable.name + suffix);
  }
}

void write_fields(OutputFile* file, std::size_t record, const EnsembleComplete* members,
                  std::span<const FieldValues> fields, const StateSpace& space,
                  const Distribution& distribution) {
  std::vector<Target> targets;
  std::vector<std::span<const double>> values;
  for (const FieldValues& one : fields) {
    if (file != nullptr) add_targets(one.field.suffix, {{record}, {1}}, space, targets);
    values.emplace_back(one.values);
  }
  if (file != nullptr && members != nullptr)
    add_targets("", {{record, 0}, {1, members->members()}}, space, targets);
  JointWriter writer(file, std::move(targets), distribution.comm());
  const std::size_t variables = space.variables().size();
  if (!fields.empty()) {
    write_blocks(
        EnsembleComplete::of(values, distribution.layout()), space, distribution, writer,
        [&](std::size_t field, std::size_t v) { return std::pair(field * variables + v, 0U); });
  }
  if (members != nullptr) {
    write_blocks(*members, space, distribution, writer, [&](std::size_t member, std::size_t v) {
      return std::pair(fields.size() * variables + v, member * space.variables()[v].size());
    });
  }
  writer.finish();
}

Attributes time_attributes(const TimeAxis& axis) {
  if (axis.has_dates())
    return {{"standard_name", "time"}, {"units", axis.units()}, {"calendar", axis.calendar()}};
  // In the singular, which xarray leaves as a number that it can plot against.
  std::string unit = axis.units();
  if (unit.size() > 3 && unit.ends_with('s')) unit.pop_back();
  return {{"long_name", "model time"}, {"units", unit}};
}

Duration lag_of(std::span<const FieldValues> fields) {
  Duration lag(0);
  for (const FieldValues& one : fields) lag = std::max(lag, one.field.lag);
  return lag;
}

void define_smoothed_time(NetcdfFile& file, const TimeAxis& axis, const std::string& dimension) {
  Attributes attributes = time_attributes(axis);
  attributes.erase("standard_name");  // A reader could take it for the time of the file.
  attributes["long_name"] = "time at which the smoothed fields are valid";
  file.define(smoothed_time, NetcdfFile::Type::real, {dimension}, attributes);
}

TimeAxis restored_axis(const NetcdfFile& file, const TimeAxis& usual) {
  Attributes time = file.text_attributes("time");
  return usual.has_model_calendar() && time["calendar"] != usual.calendar()
             ? TimeAxis(time["units"], time["calendar"])
             : usual;
}

}  // namespace volley
