#include "kalman/product_kernel.hpp"

#include <array>
#include <vector>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kalman/product_kernel.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

template <std::size_t Rows>
HWY_INLINE void add_to_rows(double* bundle, const double* a, const double* factors,
                            std::size_t width) {
  for (std::size_t lane = 0; lane < lane_multiple; lane += vec_lanes) {
    std::array<Vec, Rows> sums;
    for (std::size_t r = 0; r < Rows; ++r) sums[r] = load(bundle + r * lane_multiple + lane);
    for (std::size_t k = 0; k < width; ++k) {
      const Vec factor = load(factors + k * lane_multiple + lane);
      for (std::size_t r = 0; r < Rows; ++r)
        sums[r] = fma(splat(a[r * width + k]), factor, sums[r]);
    }
    for (std::size_t r = 0; r < Rows; ++r) store(sums[r], bundle + r * lane_multiple + lane);
  }
}

}  // namespace

void add_to_bundle(double* bundle, std::size_t rows, const double* a, const double* factors,
                   std::size_t width) {
  constexpr std::size_t together = 8;  // Enough sums to hide the latency of each.
  std::size_t row = 0;
  for (; row + together <= rows; row += together) {
    add_to_rows<together>(bundle + row * lane_multiple, a + row * width, factors, width);
  }
  for (; row < rows; ++row)
    add_to_rows<1>(bundle + row * lane_multiple, a + row * width, factors, width);
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

void subtract_product(CovarianceMatrix& matrix, const double* a, const double* b, std::size_t width,
                      Simd simd) {
  const auto kernel = VOLLEY_KERNEL(resolve(simd), add_to_bundle);
  std::vector<double> factors(width * lane_multiple);
  for (std::size_t bundle = 0; bundle < matrix.bundles(); ++bundle) {
    for (std::size_t lane = 0; lane < lane_multiple; ++lane) {
      const std::size_t column = matrix.mine().begin + bundle * lane_multiple + lane;
      for (std::size_t k = 0; k < width; ++k) {
        factors[k * lane_multiple + lane] =
            matrix.mine().contains(column) ? -b[column * width + k] : 0;
      }
    }
    kernel(matrix.bundle(bundle), matrix.size(), a, factors.data(), width);
  }
}

}  // namespace volley
#endif
