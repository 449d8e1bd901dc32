#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include "core/text.hpp"

// The one reader of the units that files and settings give. It knows the field's own spellings,
// such as "mb" and "gpm", in any letter case, and all that UDUNITS-2 knows.

namespace volley {

enum class Measure : std::uint8_t { time, length, pressure, speed, angle };

/// How many s, m, Pa, m/s or radians make one `unit`. Nothing if it is not understood, or measures
/// something else. Degrees west and south are negative. Months and years have no fixed size.
std::optional<double> size_of_unit(std::string_view unit, Measure measure);

/// A number in one unit, times the scale, plus the offset, gives it in the other.
struct Conversion {
  double scale;
  double offset;
};
/// Nothing unless both are understood, and measure the same thing.
std::optional<Conversion> conversion(std::string_view from, std::string_view to);

/// Whether both are understood and measure the same thing, but a number means something else in
/// each.
bool need_converting(std::string_view from, std::string_view to);

/// Whether they are two spellings of one unit.
bool are_one_unit(std::string_view a, std::string_view b);

/// Whether both are understood and measure the same thing, but a step of 1 is not the same in each.
bool differ_in_size(std::string_view a, std::string_view b);

/// In bytes a second.
UnitFactors bandwidth_units();

/// 1 for "months", 12 for "years", and otherwise 0.
int months_in(std::string_view unit);

}  // namespace volley
