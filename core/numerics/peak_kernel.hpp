#pragma once

#include "core/numerics/simd.hpp"

namespace volley {

/// This core's floating-point operations a second, on a loop of nothing but multiply-adds in
/// registers. It is the best of many short trials.
double measure_peak_flops(Simd simd);

}  // namespace volley
