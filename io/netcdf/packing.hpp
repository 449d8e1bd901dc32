#pragma once

#include <limits>
#include <span>
#include <vector>

namespace volley {

struct Interval {
  double lowest = -std::numeric_limits<double>::infinity();
  double highest = std::numeric_limits<double>::infinity();
};

/// How a netCDF variable's stored numbers stand for values, by the CF conventions.
struct Packing {
  static constexpr double endless = std::numeric_limits<double>::infinity();

  double scale = 1;
  double offset = 0;
  bool is_integer = false;
  bool is_single = false;     ///< It is stored in single precision.
  double wrap = 0;            ///< Added to a negative number of a type that is marked as unsigned.
  std::vector<double> marks;  ///< The stored numbers that stand for a missing value.
  double lowest = -endless;   ///< The stored numbers that are valid, and that the type can hold.
  double highest = endless;

  /// In place. Missing and invalid values become NaN.
  void unpack(std::span<double> numbers) const;
  /// Puts `values` in place of the stored `numbers`, but for those that are NaN. None becomes a
  /// missing or invalid one. Returns how many had to be moved for that. Rounding takes none out of
  /// `bounds`.
  std::size_t pack(std::span<const double> values, std::span<double> numbers,
                   Interval bounds = {}) const;

 private:
  [[nodiscard]] double rounded_within(double exact, Interval bounds) const;
};

}  // namespace volley
