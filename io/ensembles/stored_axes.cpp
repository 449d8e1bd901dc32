#include "io/ensembles/stored_axes.hpp"

#include "core/units.hpp"

namespace volley {
namespace {

using Role = LonLatGrid::Role;

bool mentions(const std::string& text, std::string_view word) {
  return text.find(word) != std::string::npos;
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

/// What its unit alone would make it.
VerticalScale scale_by_unit(const Attributes& attributes) {
  const std::string units = attributes.contains("units") ? attributes.at("units") : "";
  if (const auto pascals = size_of_unit(units, Measure::pressure))
    return {Vertical::pressure, *pascals};
  if (const auto metres = size_of_unit(units, Measure::length)) return {Vertical::height, *metres};
  return {Vertical::level, 1};
}

}  // namespace

std::string attribute_of(const Attributes& attributes, const std::string& name) {
  const auto found = attributes.find(name);
  return found == attributes.end() ? "" : lower_case(found->second);
}

Attributes descriptive_attributes(const NetcdfFile& file, const std::string& variable) {
  Attributes attributes = file.text_attributes(variable);
  std::erase_if(attributes, [](const auto& attribute) {
    return !contains({"units", "long_name", "standard_name", "axis", "cartesian_axis", "positive"},
                     attribute.first);
  });
  return attributes;
}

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

Role role_in_name(const std::string& name) {
  if (mentions(lower_case(name), "lon")) return Role::longitude;
  return mentions(lower_case(name), "lat") ? Role::latitude : Role::level;
}

bool is_rotated(const Axis& axis) {
  return attribute_of(axis.attributes, "standard_name").starts_with("grid_l") ||
         contains({"rlon", "rlat"}, lower_case(axis.name));
}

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

LevelAxis read_levels(const NetcdfFile& file, const NetcdfFile::Dimension& dimension) {
  Axis axis = read_axis(file, dimension);
  // The output lacks the formula's terms, so there a unit would pass for a true pressure or height.
  if (file.has_variable(axis.name) && is_parametric(file.text_attributes(axis.name)))
    axis.attributes["units"] = "level";
  const VerticalScale scale = scale_by_unit(axis.attributes);
  // DART's B-grid model labels its level numbers as hPa.
  const bool are_numbers = scale.kind == Vertical::pressure &&
                           attribute_of(axis.attributes, "long_name") == "level" &&
                           axis.values == evenly_spaced(axis.values.size(), 1, 1);
  return {std::move(axis), are_numbers ? VerticalScale{Vertical::level, 1} : scale};
}

bool has_nominal_levels(const NetcdfFile& file, const std::string& dimension) {
  if (!file.has_variable(dimension)) return false;
  const Attributes attributes = file.text_attributes(dimension);
  return is_parametric(attributes) && scale_by_unit(attributes).kind != Vertical::level;
}

}  // namespace volley
