#pragma once

#include <memory>
#include <string>

#include "core/grids/lonlat_grid.hpp"
#include "io/netcdf/netcdf_file.hpp"

namespace volley {

/// The attributes that stay true in Volley's output; others may name variables that it lacks.
Attributes descriptive_attributes(const NetcdfFile& file, const std::string& variable);

/// The grid of a variable in a file, from the coordinate variables of its dimensions. Throws if the
/// file shows that those are not the true positions, and adds to `warnings` if it hints at that.
std::shared_ptr<const LonLatGrid> read_grid(const NetcdfFile& file, const std::string& variable,
                                            Names& warnings);

}  // namespace volley
