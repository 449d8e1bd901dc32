#include "core/numerics/simd.hpp"

#include <hwy/targets.h>

#include "core/error.hpp"

namespace volley {

bool is_supported(Simd simd) {
  // Asking the processor is slow in a virtual machine.
  static const std::int64_t targets = hwy::SupportedTargets() & HWY_TARGETS;
  if (simd == Simd::avx512) return (targets & HWY_AVX3) != 0;
  if (simd == Simd::avx2) return (targets & HWY_AVX2) != 0;
  return true;
}

Simd resolve(Simd simd) {
  if (!is_supported(simd))
    throw bad_input("--simd: this processor lacks {}", simd_names[static_cast<std::size_t>(simd)]);
  if (simd != Simd::automatic) return simd;
  if (is_supported(Simd::avx512)) return Simd::avx512;
  return is_supported(Simd::avx2) ? Simd::avx2 : Simd::scalar;
}

}  // namespace volley
