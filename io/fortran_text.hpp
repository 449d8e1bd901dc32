#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "core/text.hpp"

namespace volley {

/// Fortran may write an exponent with D, or, if it has three digits, with no letter at all.
inline std::string with_plain_exponent(std::string_view item) {
  std::string plain = lower_case(item);
  std::replace(plain.begin(), plain.end(), 'd', 'e');
  const std::size_t sign = plain.find_first_of("+-", 1);
  if (sign != std::string::npos && plain[sign - 1] != 'e') plain.insert(sign, "e");
  return plain;
}

}  // namespace volley
