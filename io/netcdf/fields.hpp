#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/grids/state_space.hpp"
#include "core/parallel/distribution.hpp"
#include "core/parallel/ensemble.hpp"
#include "core/time.hpp"
#include "io/netcdf/output_file.hpp"

namespace volley {

/// A quantity that has a value for each state element. In a file it is one netCDF variable for
/// each model variable, named VAR + `suffix`.
struct Field {
  std::string suffix;
  std::string description;  ///< Empty for the variable itself.
  bool has_units = true;    ///< Those of the variable. Otherwise it is a pure number.
  Duration lag{0};  ///< How long before the time of its record it is valid, if it is smoothed.

  /// Its dimensions are `leading` and then those of each variable's grid. The first is unlimited.
  void define(NetcdfFile& file, const StateSpace& space, const Names& leading,
              NetcdfFile::Type type = NetcdfFile::Type::real) const;
};

struct FieldValues {
  Field field;
  std::vector<double> values;  ///< By slot.
};

/// Writes any members, and then the fields, at one `record` of their first dimension. They must be
/// defined in the file, which only rank 0 has. Collective.
void write_fields(OutputFile* file, std::size_t record, const EnsembleComplete* members,
                  std::span<const FieldValues> fields, const StateSpace& space,
                  const Distribution& distribution);

/// The attributes of a time variable in a file of diagnostics.
Attributes time_attributes(const TimeAxis& axis);

/// The variable that says when the fields that have a lag are valid.
inline constexpr const char* smoothed_time = "smoothed_time";
/// Zero if none of them has one.
Duration lag_of(std::span<const FieldValues> fields);
void define_smoothed_time(NetcdfFile& file, const TimeAxis& axis, const std::string& dimension);

/// The axis in which a file that a checkpoint has restored gives its times, if not `usual`. Version
/// 1 wrote the times of a model's calendar as Gregorian ones.
TimeAxis restored_axis(const NetcdfFile& file, const TimeAxis& usual);

}  // namespace volley
