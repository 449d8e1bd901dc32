#include "io/ensembles/stored_grid.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "io/ensembles/stored_axes.hpp"
#include "io/ensembles/stored_layout.hpp"

namespace volley {
namespace {

using Role = LonLatGrid::Role;

void refuse_projections(const NetcdfFile& file, const std::string& variable,
                        const std::vector<Axis>& axes) {
  for (const Axis& axis : axes) {
    if (is_rotated(axis))
      throw bad_input("'{}' is a coordinate of a rotated-pole grid, not a true one", axis.name);
  }
  const std::string mapping = file.text_attributes(variable)["grid_mapping"];
  if (!file.has_variable(mapping) ||
      !file.text_attributes(mapping)["grid_mapping_name"].starts_with("rotated"))
    return;
  throw bad_input("its grid_mapping '{}' is that of a rotated-pole grid", mapping);
}

/// Whether a field of longitudes or latitudes on the two horizontal axes only repeats the one
/// `along`.
bool repeats(const NetcdfFile& file, const std::string& field, const Axis& along) {
  const std::vector<NetcdfFile::Dimension> dimensions = spatial_dimensions(file, field);
  std::vector<double> values(dimensions[0].size * dimensions[1].size);
  read_field(file, field, 0, values);
  const std::size_t stride = dimensions[0].name == along.name ? dimensions[1].size : 1;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(std::remainder(values[i] - along.values[i / stride % along.values.size()],
                                360.0)) > 1e-3)
      return false;
  }
  return true;
}

/// Whether the field has just these two dimensions, apart from time.
bool lies_on(const NetcdfFile& file, const std::string& field, const Axis& east,
             const Axis& north) {
  Names along;
  for (const NetcdfFile::Dimension& dimension : file.dimensions(field)) {
    if (dimension.size == 0 || !is_time_dimension(file, dimension.name))
      along.push_back(dimension.name);
  }
  return along.size() == 2 && contains(along, east.name) && contains(along, north.name);
}

/// A curvilinear grid often has nominal axes in degrees, beside fields of its true positions.
void require_true_positions(const NetcdfFile& file, const std::string& variable, const Axis& east,
                            const Axis& north, Names& warnings) {
  const Names named = split_words(file.text_attributes(variable)["coordinates"]);
  bool is_confirmed = false;
  for (const std::string& name : file.variables()) {
    if (!lies_on(file, name, east, north)) continue;
    const Attributes attributes = file.text_attributes(name);
    const bool is_named = contains(named, name);
    Role role = role_of(name, attributes);
    if (role == Role::level && is_named) role = role_in_name(name);
    if (role == Role::level) continue;
    if (repeats(file, name, role == Role::longitude ? east : north)) {
      is_confirmed = true;
    } else if (is_named || role_in_name(name + attribute_of(attributes, "standard_name")) == role) {
      throw bad_input(
          "its grid is curvilinear: the true positions in '{}' are not those of its axes", name);
    } else {
      warnings.push_back(fmt::format(
          "if '{}' holds the true positions of a curvilinear grid, the analysis is misplaced",
          name));
    }
  }
  const auto absent = std::ranges::find_if(named, [&](const std::string& name) {
    return !file.has_variable(name) && role_in_name(name) != Role::level;
  });
  const bool is_nominal =
      attribute_of(east.attributes, "long_name").find("nominal") != std::string::npos;
  if (is_confirmed || (absent == named.end() && !is_nominal)) return;
  warnings.push_back(fmt::format(
      "'{}' and '{}' may be only nominal, and the file lacks the true positions{}; if the grid is "
      "curvilinear, the analysis is misplaced",
      east.name, north.name, absent == named.end() ? "" : ", such as " + excerpt(*absent)));
}

}  // namespace

void require_plain_axes(const NetcdfFile& file, const std::string& variable,
                        const std::vector<Axis>& axes, Names& warnings) {
  refuse_projections(file, variable, axes);
  const std::size_t east = role_of(axes[0].name, axes[0].attributes) == Role::longitude ? 0 : 1;
  if (role_of(axes[east].name, axes[east].attributes) != Role::longitude ||
      role_of(axes[1 - east].name, axes[1 - east].attributes) != Role::latitude)
    throw bad_input("'{}' and '{}' are not a longitude and a latitude", axes[0].name, axes[1].name);
  require_true_positions(file, variable, axes[east], axes[1 - east], warnings);
}

std::shared_ptr<const LonLatGrid> read_grid(const NetcdfFile& file, const std::string& variable,
                                            Names& warnings) {
  std::vector<Axis> axes;
  std::vector<Role> roles;
  Names names;
  for (const NetcdfFile::Dimension& dimension : spatial_dimensions(file, variable)) {
    axes.push_back(read_axis(file, dimension));
    roles.push_back(role_of(dimension.name, axes.back().attributes));
    names.push_back(dimension.name);
  }
  const auto count = [&](Role role) { return std::count(roles.begin(), roles.end(), role); };
  const auto axis = [&](Role role) -> Axis& {
    return axes[static_cast<std::size_t>(std::ranges::find(roles, role) - roles.begin())];
  };
  try {
    refuse_projections(file, variable, axes);
    if (count(Role::longitude) != 1 || count(Role::latitude) != 1 || count(Role::level) > 1) {
      throw bad_input(
          "it needs coordinate variables in degrees_east and degrees_north and at most one more "
          "dimension besides 'time' and 'member', but has ({})",
          join(names));
    }
    require_true_positions(file, variable, axis(Role::longitude), axis(Role::latitude), warnings);
    VerticalScale vertical;
    if (count(Role::level) > 0) {
      Axis& level = axis(Role::level);
      const LevelAxis levels = read_levels(file, {level.name, level.values.size()});
      level = levels.axis;
      vertical = levels.scale;
    }
    return std::make_shared<LonLatGrid>(std::move(axes), roles, vertical);
  } catch (const Error& error) {
    throw bad_input("{}: '{}': {}", file.path().string(), variable, error.what());
  }
}

}  // namespace volley
