#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/grids/state_space.hpp"
#include "core/time.hpp"
#include "io/netcdf/output_file.hpp"

namespace volley {

/// A quantity that has a value for each state element. In a file it is one netCDF variable for
/// each model variable, named VAR + `suffix`.
struct Field {
  std::string suffix;
  std::string description;  ///< Empty for the variable itself.
  bool has_units = true;    ///< Those of the variable. Otherwise it is a pure number.

  /// Its dimensions are `leading` and then those of each variable's grid. The first is unlimited.
  void define(NetcdfFile& file, const StateSpace& space, const Names& leading) const;
  /// `at` has an index for each leading dimension.
  void write(OutputFile& file, const StateSpace& space, const std::vector<std::size_t>& at,
             std::span<const double> values) const;
};

struct FieldValues {
  Field field;
  std::vector<double> values;
};

/// The attributes of a time variable in a file of diagnostics.
Attributes time_attributes(const TimeAxis& axis);

/// The axis in which a file that a checkpoint has restored gives its times, if not `usual`. Version
/// 1 wrote the times of a model's calendar as Gregorian ones.
TimeAxis restored_axis(const NetcdfFile& file, const TimeAxis& usual);

}  // namespace volley
