#pragma once

#include <array>
#include <cstdint>

namespace volley {

/// Whether a kernel computes, or an ensemble is stored, in doubles or in floats.
enum class Precision : std::uint8_t { doubles, floats };
inline constexpr std::array precision_names{"double", "single"};

}  // namespace volley
