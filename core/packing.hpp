#pragma once

#include <limits>
#include <span>
#include <vector>

namespace volley {

/// How a netCDF variable's stored numbers stand for values, by the CF conventions.
struct Packing {
  static constexpr double endless = std::numeric_limits<double>::infinity();

  double scale = 1;
  double offset = 0;
  bool is_integer = false;
  double wrap = 0;            ///< Added to a negative number of a type that is marked as unsigned.
  std::vector<double> marks;  ///< The stored numbers that stand for a missing value.
  double lowest = -endless;   ///< The stored numbers that are valid, and that the type can hold.
  double highest = endless;

  /// In place. Missing and invalid values become NaN.
  void unpack(std::span<double> numbers) const;
  /// Puts `values` in place of the stored `numbers`, but for those that are NaN. None becomes a
  /// missing or invalid one. Returns how many had to be moved for that.
  std::size_t pack(std::span<const double> values, std::span<double> numbers) const;
};

}  // namespace volley
