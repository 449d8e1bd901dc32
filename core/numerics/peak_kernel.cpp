#include "core/numerics/peak_kernel.hpp"

#include <algorithm>
#include <array>

#include "core/process/stopwatch.hpp"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/peak_kernel.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

double rate_of_multiply_adds() {
  constexpr std::size_t chains = 12;  // Enough to keep two units of any latency busy.
  constexpr std::size_t steps = 500000;
  volatile double unforeseen = 0.5;
  const Stopwatch stopwatch;
  const Vec half = splat(unforeseen);
  std::array<Vec, chains> values;
  VOLLEY_UNROLL
  for (Vec& value : values) value = splat(unforeseen);
  for (std::size_t step = 0; step < steps; ++step) {
    VOLLEY_UNROLL
    for (Vec& value : values) value = fma(value, half, half);
  }
  VOLLEY_UNROLL
  for (const Vec& value : values) unforeseen = hn::GetLane(value);
  return static_cast<double>(2 * vec_lanes * chains * steps) / stopwatch.seconds();
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

double measure_peak_flops(Simd simd) {
  double best = 0;
  for (const Stopwatch stopwatch; stopwatch.seconds() < 0.2;)
    best = std::max(best, VOLLEY_KERNEL(resolve(simd), rate_of_multiply_adds)());
  return best;
}

}  // namespace volley
#endif
