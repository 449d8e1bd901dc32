#include "io/ensembles/stored_grid.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/units.hpp"
#include "io/ensembles/stored_layout.hpp"

namespace volley {
namespace {

using Role = LonLatGrid::Role;

std::string attribute_of(const Attributes& attributes, const std::string& name) {
  const auto found = attributes.find(name);
  return found == attributes.end() ? "" : lower_case(found->second);
}

bool mentions(const std::string& text, std::string_view word) {
  return text.find(word) != std::string::npos;
}

/// By the CF units or standard name, or else by the usual names.
Role role_of(const std::string& name, const Attributes& attributes) {
  std::string units = attribute_of(attributes, "units");
  std::erase_if(units, [](char c) { return c == '_' || c == ' '; });
  if (contains({"degreeseast", "degreeeast", "degreese", "degreee"}, units)) return Role::longitude;
  if (contains({"degreesnorth", "degreenorth", "degreesn", "degreen"}, units))
    return Role::latitude;
  if (!units.empty() && size_of_unit(units, Measure::angle) != radians_per_degree)
    return Role::level;
  if (!units.empty() && attribute_of(attributes, "axis") == "x") return Role::longitude;
  if (!units.empty() && attribute_of(attributes, "axis") == "y") return Role::latitude;
  for (const std::string& word : {attribute_of(attributes, "standard_name"), lower_case(name)}) {
    if (contains({"lon", "long", "longitude", "slon", "geolon", "nav_lon"}, word))
      return Role::longitude;
    if (contains({"lat", "latitude", "slat", "geolat", "nav_lat"}, word)) return Role::latitude;
  }
  return Role::level;
}

/// Hybrid, sigma and ocean s levels follow the ground, whatever the unit of their nominal values.
bool is_parametric(const Attributes& attributes) {
  const std::string standard = attribute_of(attributes, "standard_name");
  const bool is_true =
      contains({"air_pressure", "sea_water_pressure", "height", "altitude", "depth"}, standard);
  const std::string words = is_true ? "" : attribute_of(attributes, "long_name");
  return attributes.contains("formula_terms") || attributes.contains("A_var") ||
         standard.ends_with("_coordinate") || standard.starts_with("ocean_s_") ||
         mentions(words, "hybrid") || mentions(words, "sigma") || mentions(words, "terrain") ||
         words.starts_with("ref full pressure") || words.starts_with("ref half pressure");
}

VerticalScale vertical_scale_of(const NetcdfFile& file, const Axis& axis, Names& warnings) {
  const std::string units = axis.attributes.contains("units") ? axis.attributes.at("units") : "";
  const std::optional<double> pascals = size_of_unit(units, Measure::pressure);
  const std::optional<double> metres = size_of_unit(units, Measure::length);
  // DART's B-grid model labels its level numbers as hPa.
  const bool are_numbers = attribute_of(axis.attributes, "long_name") == "level" &&
                           axis.values == evenly_spaced(axis.values.size(), 1, 1);
  if ((!pascals && !metres) || (pascals && are_numbers)) return {Vertical::level, 1};
  if (!is_parametric(file.text_attributes(axis.name)))
    return pascals ? VerticalScale{Vertical::pressure, *pascals}
                   : VerticalScale{Vertical::height, *metres};
  warnings.push_back(
      fmt::format("'{}' is a hybrid or sigma coordinate, whose values in {} are only nominal, so "
                  "they count as model levels",
                  axis.name, printable(units)));
  return {Vertical::level, 1};
}

/// A dimension with no coordinate variable is numbered from 1.
Axis read_axis(const NetcdfFile& file, const NetcdfFile::Dimension& dimension) {
  if (file.has_variable(dimension.name) &&
      file.dimensions(dimension.name) == std::vector{dimension}) {
    return {dimension.name, file.read(dimension.name),
            descriptive_attributes(file, dimension.name)};
  }
  return {dimension.name,
          evenly_spaced(dimension.size, 1, 1),
          {{"long_name", "level"}, {"units", "level"}}};
}

void refuse_projections(const NetcdfFile& file, const std::string& variable,
                        const std::vector<Axis>& axes) {
  for (const Axis& axis : axes) {
    if (!attribute_of(axis.attributes, "standard_name").starts_with("grid_l") &&
        !contains({"rlon", "rlat"}, lower_case(axis.name)))
      continue;
    throw bad_input("'{}' is a coordinate of a rotated-pole grid, which Volley does not read",
                    axis.name);
  }
  const std::string mapping = file.text_attributes(variable)["grid_mapping"];
  if (!file.has_variable(mapping) ||
      !mentions(file.text_attributes(mapping)["grid_mapping_name"], "rotated"))
    return;
  throw bad_input(
      "its grid_mapping '{}' is that of a rotated-pole grid, which Volley does not read", mapping);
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

/// By its name alone, for a field in plain degrees such as `lat_rho` or `XLONG`.
Role role_in_name(const std::string& name) {
  if (mentions(lower_case(name), "lon")) return Role::longitude;
  return mentions(lower_case(name), "lat") ? Role::latitude : Role::level;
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
          "its grid is curvilinear, which Volley does not read: the true positions in '{}' are not "
          "those of its axes",
          name);
    } else {
      warnings.push_back(fmt::format(
          "if '{}' holds the true positions of a curvilinear grid, the analysis is misplaced",
          name));
    }
  }
  const auto absent = std::ranges::find_if(named, [&](const std::string& name) {
    return !file.has_variable(name) && role_in_name(name) != Role::level;
  });
  if (is_confirmed ||
      (absent == named.end() && !mentions(attribute_of(east.attributes, "long_name"), "nominal")))
    return;
  warnings.push_back(fmt::format(
      "'{}' and '{}' may be only nominal, and the file lacks the true positions{}; if the grid is "
      "curvilinear, the analysis is misplaced",
      east.name, north.name, absent == named.end() ? "" : ", such as " + excerpt(*absent)));
}

}  // namespace

Attributes descriptive_attributes(const NetcdfFile& file, const std::string& variable) {
  Attributes attributes = file.text_attributes(variable);
  std::erase_if(attributes, [](const auto& attribute) {
    return !contains({"units", "long_name", "standard_name", "axis", "cartesian_axis", "positive"},
                     attribute.first);
  });
  return attributes;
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
    const VerticalScale vertical = count(Role::level) == 0
                                       ? VerticalScale()
                                       : vertical_scale_of(file, axis(Role::level), warnings);
    // The output lacks the formula's terms, so there a unit would pass for a true pressure or
    // height.
    if (vertical.kind == Vertical::level && file.has_variable(axis(Role::level).name) &&
        is_parametric(file.text_attributes(axis(Role::level).name))) {
      axis(Role::level).attributes["units"] = "level";
    }
    return std::make_shared<LonLatGrid>(std::move(axes), roles, vertical);
  } catch (const Error& error) {
    throw bad_input("{}: '{}': {}", file.path().string(), variable, error.what());
  }
}

}  // namespace volley
