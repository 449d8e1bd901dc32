#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/netcdf/netcdf_file.hpp"

// Where the members and the times of a model's variable are in a netCDF file.

namespace volley {

/// Whether it is one of the usual names for the time since the start of a forecast.
bool names_a_lead(const std::string& name);

/// Whether words such as "ensemble mean" or "prior_sd" name something that is no member.
bool names_a_statistic(const std::string& label);

bool is_member_dimension(const NetcdfFile& file, const std::string& name);
bool is_time_dimension(const NetcdfFile& file, const std::string& name);

/// The dimensions of a variable in a file other than those of time and member.
std::vector<NetcdfFile::Dimension> spatial_dimensions(const NetcdfFile& file,
                                                      const std::string& variable);

/// The places along a variable's member dimension. DART's older files keep the mean, the spread and
/// the inflation there too, and name each copy in `CopyMetaData`.
struct Copies {
  std::vector<std::size_t> members;
  std::optional<std::size_t> mean{};
  std::optional<std::size_t> spread{};
  bool are_in_doubt = false;  ///< The dimension is `copy`, and nothing says what they are.
};

Copies copies_of(const NetcdfFile& file, const std::string& variable);

/// Where one copy of a field is, at one of its times, or else at the one that is selected in the
/// file, or else at the last.
Slab slab_of(const NetcdfFile& file, const std::string& variable, std::size_t copy,
             std::optional<std::size_t> record = {});

/// A perfect restart file of ROMS has each field at two or three time steps, and `slab_of` gives
/// the current one. These are the others.
std::vector<Slab> other_time_levels(const NetcdfFile& file, const std::string& variable,
                                    std::size_t copy);

/// Reads the field that `slab_of` locates. DART's mark for a missing value counts as one.
void read_field(const NetcdfFile& file, const std::string& variable, std::size_t copy,
                std::span<double> field, std::optional<std::size_t> record = {});

/// Reads a part of the selected record as `read_field` does, from the point `first` on.
void read_points(const NetcdfFile& file, const std::string& variable, std::size_t copy,
                 std::size_t first, std::span<double> values);

}  // namespace volley
