#include "models/external.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "models/stored_ensemble.hpp"

namespace volley {
namespace {

using Role = LonLatGrid::Role;

/// Attributes that stay true in Volley's output; others may name variables that it lacks.
Attributes descriptive_attributes(const NetcdfFile& file, const std::string& variable) {
  Attributes attributes = file.text_attributes(variable);
  std::erase_if(attributes, [](const auto& attribute) {
    return !contains({"units", "long_name", "standard_name", "axis", "cartesian_axis", "positive"},
                     attribute.first);
  });
  return attributes;
}

std::string attribute_of(const Axis& axis, const std::string& name) {
  const auto found = axis.attributes.find(name);
  return found == axis.attributes.end() ? "" : lower_case(found->second);
}

/// By the CF units or standard name, or else by the usual names.
Role role_of(const Axis& axis) {
  if (attribute_of(axis, "standard_name").starts_with("grid_l") ||
      contains({"rlon", "rlat"}, lower_case(axis.name))) {
    throw bad_input("'{}' is a coordinate of a rotated-pole grid, which Volley does not read",
                    axis.name);
  }
  std::string units = attribute_of(axis, "units");
  std::erase_if(units, [](char c) { return c == '_' || c == ' '; });
  if (contains({"degreeseast", "degreeeast", "degreese", "degreee"}, units)) return Role::longitude;
  if (contains({"degreesnorth", "degreenorth", "degreesn", "degreen"}, units))
    return Role::latitude;
  if (!contains({"", "degrees", "degree", "deg"}, units)) return Role::level;
  if (!units.empty() && attribute_of(axis, "axis") == "x") return Role::longitude;
  if (!units.empty() && attribute_of(axis, "axis") == "y") return Role::latitude;
  for (const std::string& name : {attribute_of(axis, "standard_name"), lower_case(axis.name)}) {
    if (contains({"lon", "long", "longitude", "slon"}, name)) return Role::longitude;
    if (contains({"lat", "latitude", "slat"}, name)) return Role::latitude;
  }
  return Role::level;
}

VerticalScale vertical_scale_of(const Axis& axis) {
  const std::string units = attribute_of(axis, "units");
  if (contains({"pa", "pascal", "pascals"}, units)) return {Vertical::pressure, 1};
  if (contains({"hpa", "mb", "mbar", "hectopascal", "hectopascals", "millibar", "millibars"},
               units)) {
    return {Vertical::pressure, 100};
  }
  if (contains({"m", "meter", "meters", "metre", "metres"}, units)) return {Vertical::height, 1};
  if (units == "kpa") return {Vertical::pressure, 1000};
  if (contains({"cm", "centimeters", "centimetres"}, units)) return {Vertical::height, 0.01};
  if (contains({"km", "kilometers", "kilometres"}, units)) return {Vertical::height, 1000};
  return {Vertical::level, 1};
}

/// A dimension with no coordinate variable is numbered from 1.
Axis read_axis(const NetcdfFile& file, const NetcdfFile::Dimension& dimension) {
  if (file.has_variable(dimension.name) && file.dimensions(dimension.name).size() == 1) {
    Axis axis{dimension.name, file.read(dimension.name),
              descriptive_attributes(file, dimension.name)};
    if (axis.values.size() == dimension.size) return axis;
  }
  Axis axis{dimension.name, {}, {{"long_name", "level"}, {"units", "level"}}};
  for (std::size_t i = 1; i <= dimension.size; ++i) axis.values.push_back(static_cast<double>(i));
  return axis;
}

std::vector<bool> read_mask(const NetcdfFile& file, const Variable& variable) {
  std::vector<double> field(variable.size());
  read_field(file, variable.name, 0, field);
  const auto is_missing = [](double value) { return std::isnan(value); };
  if (std::none_of(field.begin(), field.end(), is_missing)) return {};
  if (std::all_of(field.begin(), field.end(), is_missing)) {
    throw bad_input("{}: '{}' has only missing values", file.path().string(), variable.name);
  }
  std::vector<bool> mask(field.size());
  std::transform(field.begin(), field.end(), mask.begin(), is_missing);
  return mask;
}

void require_room(const NetcdfFile& file, const std::string& variable) {
  double bytes = sizeof(double);
  for (const NetcdfFile::Dimension& dimension : spatial_dimensions(file, variable))
    bytes *= static_cast<double>(dimension.size);
  if (2 * bytes <= memory_of_this_node()) return;
  throw bad_input(
      "{}: one member of '{}' takes {}, a rank must hold several, and this machine has {}",
      file.path().string(), variable, format_bytes(bytes), format_bytes(memory_of_this_node()));
}

StateSpace read_space(const std::filesystem::path& path, const Names& names) {
  const NetcdfFile file = NetcdfFile::open(path);
  std::vector<Variable> variables;
  for (const std::string& name : names) {
    require_room(file, name);
    Variable variable{name, read_grid(file, name)};
    variable.attributes = descriptive_attributes(file, name);
    variable.mask = read_mask(file, variable);
    variables.push_back(std::move(variable));
  }
  return StateSpace(std::move(variables));
}

}  // namespace

std::shared_ptr<const LonLatGrid> read_grid(const NetcdfFile& file, const std::string& variable) {
  std::vector<Axis> axes;
  std::vector<Role> roles;
  Names names;
  VerticalScale vertical;
  for (const NetcdfFile::Dimension& dimension : spatial_dimensions(file, variable)) {
    axes.push_back(read_axis(file, dimension));
    roles.push_back(role_of(axes.back()));
    names.push_back(dimension.name);
    if (roles.back() == Role::level) vertical = vertical_scale_of(axes.back());
  }
  const auto count = [&](Role role) { return std::count(roles.begin(), roles.end(), role); };
  try {
    if (count(Role::longitude) != 1 || count(Role::latitude) != 1 || count(Role::level) > 1) {
      throw bad_input(
          "it needs coordinate variables in degrees_east and degrees_north and at most one more "
          "dimension besides 'time' and 'member', but has ({})",
          join(names));
    }
    return std::make_shared<LonLatGrid>(std::move(axes), roles, vertical);
  } catch (const Error& error) {
    throw bad_input("{}: '{}': {}", file.path().string(), variable, error.what());
  }
}

External::External(const std::filesystem::path& path, const Names& variables)
    : Model(read_space(path, variables), Duration::zero()) {}

void External::step(std::span<double> /*state*/, Time /*time*/) const {
  throw std::logic_error("an external model cannot be advanced");
}

void External::initialise(std::span<double> /*state*/, const Random& /*random*/) const {
  throw std::logic_error("an external model has no initial state");
}

}  // namespace volley
