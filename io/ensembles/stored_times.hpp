#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/time.hpp"
#include "io/netcdf/netcdf_file.hpp"

namespace volley {

/// The times at which the records of a variable are valid.
struct StoredTimes {
  TimeAxis axis;  ///< Anchored at the last, from which the others lie as far as the file says.
  std::vector<Time> times;
};

/// Nothing if the file does not say. A forecast's start and its lead time are added. Throws if a
/// time is not understood, or if it is not clear when the fields are valid.
std::optional<StoredTimes> valid_times(const NetcdfFile& file, const std::string& variable);

}  // namespace volley
