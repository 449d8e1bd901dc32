#pragma once

#include <memory>
#include <string>

#include "core/grids/lonlat_grid.hpp"
#include "io/netcdf/netcdf_file.hpp"

namespace volley {

/// Throws if the file shows that a variable's two horizontal axes are not its true positions, and
/// adds to `warnings` if it hints at that.
void require_plain_axes(const NetcdfFile& file, const std::string& variable,
                        const std::vector<Axis>& axes, Names& warnings);

/// The grid of a variable that must be on such axes.
std::shared_ptr<const LonLatGrid> read_grid(const NetcdfFile& file, const std::string& variable,
                                            Names& warnings);

}  // namespace volley
