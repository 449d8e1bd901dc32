#pragma once

#include <array>
#include <cstdint>

namespace volley {

/// The instruction set of the vector kernels. All give the same bits.
enum class Simd : std::uint8_t { automatic, avx512, avx2, scalar };
inline constexpr std::array simd_names{"auto", "avx512", "avx2", "scalar"};

bool is_supported(Simd simd);

/// The widest supported set in place of `automatic`. Throws if `simd` is not supported.
Simd resolve(Simd simd);

}  // namespace volley
