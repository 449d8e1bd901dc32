#pragma once

#include <bit>
#include <string>
#include <string_view>

#include "observations/observation.hpp"

// DART's obs_seq format. `name` stands for the content in errors, and the observations come in the
// order of the file's links.

namespace volley {

ObservationSequence parse_obs_seq(std::string_view text, const std::string& name,
                                  Detail detail = Detail::essentials);

/// Whether the bytes start as Fortran's records of an obs_seq do, in either byte order.
bool is_binary_obs_seq(std::string_view bytes);
ObservationSequence parse_binary_obs_seq(std::string_view bytes, const std::string& name,
                                         Detail detail = Detail::essentials);

/// In time order. Without details it has the value, the truth if any is known, and the flag. It is
/// text, unless a type has binary records of its own, whose meaning only DART knows.
std::string format_obs_seq(const ObservationSequence& sequence);

struct BinaryForm {
  bool is_big_endian;
  std::size_t real_size;  ///< DART may be built with single precision.

  [[nodiscard]] bool is_swapped() const {
    return is_big_endian != (std::endian::native == std::endian::big);
  }
  /// How the lines of a type start that were binary records, whose bytes follow in hexadecimal.
  [[nodiscard]] std::string mark() const {
    return (is_big_endian ? "binary-be" : "binary-le") + std::to_string(real_size) + ":";
  }
};

/// The reals of a record that such a line holds.
std::vector<double> reals_in_binary_line(const std::string& line);

}  // namespace volley
