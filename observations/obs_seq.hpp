#pragma once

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

/// As text, in time order. Without details it has the value, the truth if any is known, and the
/// flag.
std::string format_obs_seq(const ObservationSequence& sequence);

/// How the lines of a type start that were binary records, whose bytes follow in hexadecimal.
inline constexpr std::string_view binary_line_mark = "binary ";

}  // namespace volley
