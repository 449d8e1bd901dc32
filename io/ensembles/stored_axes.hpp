#pragma once

#include <string>

#include "core/grids/columns.hpp"
#include "core/grids/lonlat_grid.hpp"
#include "io/netcdf/netcdf_file.hpp"

// What the coordinates in a netCDF file measure.

namespace volley {

/// Returns an attribute in lower case, or an empty text if it is absent.
std::string attribute_of(const Attributes& attributes, const std::string& name);

/// The attributes that stay true in Volley's output; others may name variables that it lacks.
Attributes descriptive_attributes(const NetcdfFile& file, const std::string& variable);

/// Tells what a coordinate measures by its CF units or standard name, or else by the usual names.
LonLatGrid::Role role_of(const std::string& name, const Attributes& attributes);
/// Tells a role by the name alone, for a field in plain degrees such as `lat_rho` or `XLONG`.
LonLatGrid::Role role_in_name(const std::string& name);

/// Whether it is a longitude or a latitude about a rotated pole.
bool is_rotated(const Axis& axis);

/// A dimension with no coordinate variable is numbered from 1.
Axis read_axis(const NetcdfFile& file, const NetcdfFile::Dimension& dimension);
LevelAxis read_levels(const NetcdfFile& file, const NetcdfFile::Dimension& dimension);

/// Whether the levels follow the ground, though their values are given as pressures or lengths.
bool has_nominal_levels(const NetcdfFile& file, const std::string& dimension);

}  // namespace volley
