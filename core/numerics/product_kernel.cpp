#include "core/numerics/product_kernel.hpp"

#include <array>

#include "core/range.hpp"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/product_kernel.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

/// With two vectors of sums for each, AVX2's sixteen registers are full.
constexpr std::size_t most_rows = 6;

template <bool Adds, std::size_t Rows, std::size_t Width>
HWY_INLINE void multiply_block(std::size_t terms, Strided<const double> left,
                               Strided<const double> right, Strided<double> product) {
  const auto entry = [&](std::size_t s) HWY_ATTR {
    return product.values + s / Width * product.row_stride + s % Width * vec_lanes;
  };
  std::array<Vec, Rows * Width> sums;
  VOLLEY_UNROLL
  for (std::size_t s = 0; s < Rows * Width; ++s) sums[s] = Adds ? load(entry(s)) : splat(0);
  for (std::size_t k = 0; k < terms; ++k) {
    VOLLEY_UNROLL
    for (std::size_t s = 0; s < Rows * Width; ++s) {
      sums[s] = fma(splat(left.values[s / Width * left.row_stride]),
                    load(right.values + s % Width * vec_lanes), sums[s]);
    }
    ++left.values;
    right.values += right.row_stride;
  }
  VOLLEY_UNROLL
  for (std::size_t s = 0; s < Rows * Width; ++s) store(sums[s], entry(s));
}

template <bool Adds, std::size_t Rows = most_rows>
void multiply_rows(const MatrixProduct::Shape& shape, Strided<const double> left,
                   Strided<const double> right, Strided<double> product) {
  if constexpr (Rows > 1) {
    if (shape.rows < Rows) return multiply_rows<Adds, Rows - 1>(shape, left, right, product);
  }
  std::size_t j = 0;
  for (; j + vec_lanes < shape.columns; j += 2 * vec_lanes) {
    multiply_block<Adds, Rows, 2>(shape.terms, left, right, product);
    right.values += 2 * vec_lanes;
    product.values += 2 * vec_lanes;
  }
  if (j < shape.columns) multiply_block<Adds, Rows, 1>(shape.terms, left, right, product);
}

}  // namespace

template <bool Adds>
void multiply(const MatrixProduct::Shape& shape, const Strided<const double>& left,
              const Strided<const double>& right, const Strided<double>& product) {
  for (std::size_t i = 0, blocks = divide_up(shape.rows, most_rows); blocks > 0; --blocks) {
    const std::size_t rows = divide_up(shape.rows - i, blocks);
    multiply_rows<Adds>({rows, shape.terms, shape.columns},
                        {left.values + i * left.row_stride, left.row_stride}, right,
                        {product.values + i * product.row_stride, product.row_stride});
    i += rows;
  }
}

constexpr auto& set_product = multiply<false>;
constexpr auto& add_product = multiply<true>;

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

MatrixProduct::MatrixProduct(Simd simd) : function_(VOLLEY_KERNEL(resolve(simd), set_product)) {}

MatrixProduct MatrixProduct::adding(Simd simd) {
  MatrixProduct product(simd);
  product.function_ = VOLLEY_KERNEL(resolve(simd), add_product);
  return product;
}

}  // namespace volley
#endif
