#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/netcdf/output_file.hpp"

namespace volley {

/// A part of a variable that is about to be written.
struct Target {
  std::string variable;
  Slab slab;
};

/// A stretch of a target's values that lie one after another in the file, as this machine has them
/// in memory.
struct Extent {
  std::size_t target;
  Range values;
  std::size_t address;  ///< Of the first, in bytes.
  NetcdfFile::Type type;

  [[nodiscard]] std::size_t value_bytes() const {
    static_assert(sizeof(int) == sizeof(float));
    return type == NetcdfFile::Type::real ? sizeof(double) : sizeof(int);
  }
};

/// Has the file make room for the targets, closes it, and says where their values belong, in order.
/// The result is empty if that cannot be known, or if they lie in too many pieces.
std::vector<Extent> make_room(OutputFile& file, std::span<const Target> targets);

}  // namespace volley
