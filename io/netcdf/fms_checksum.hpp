#pragma once

#include "io/netcdf/netcdf_file.hpp"

namespace volley {

/// The models of GFDL, such as MOM6, give each variable of a restart file the attribute `checksum`,
/// and stop if it does not match. This makes it right again for a variable that has been changed.
/// Where the sum would depend on how the model was built or run, it removes the attribute.
void renew_checksum(NetcdfFile& file, const std::string& variable);

}  // namespace volley
