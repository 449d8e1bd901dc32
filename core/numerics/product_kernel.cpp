#include "core/numerics/product_kernel.hpp"

#include <array>
#include <tuple>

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

template <typename Real, bool Adds, std::size_t Rows, std::size_t Width>
HWY_INLINE void multiply_block(std::size_t terms, Strided<const Real> left,
                               Strided<const Real> right, Strided<Real> product) {
  const auto entry = [&](std::size_t s) HWY_ATTR {
    return product.values + s / Width * product.row_stride + s % Width * lanes_of<Real>;
  };
  std::array<VecOf<Real>, Rows * Width> sums;
  VOLLEY_UNROLL
  for (std::size_t s = 0; s < Rows * Width; ++s) sums[s] = Adds ? load(entry(s)) : splat<Real>(0);
  for (std::size_t k = 0; k < terms; ++k) {
    VOLLEY_UNROLL
    for (std::size_t s = 0; s < Rows * Width; ++s) {
      sums[s] = fma(splat<Real>(left.values[s / Width * left.row_stride]),
                    load(right.values + s % Width * lanes_of<Real>), sums[s]);
    }
    ++left.values;
    right.values += right.row_stride;
  }
  VOLLEY_UNROLL
  for (std::size_t s = 0; s < Rows * Width; ++s) store(sums[s], entry(s));
}

template <typename Real, bool Adds, std::size_t Rows = most_rows>
void multiply_rows(const ProductShape& shape, Strided<const Real> left, Strided<const Real> right,
                   Strided<Real> product) {
  if constexpr (Rows > 1) {
    if (shape.rows < Rows) return multiply_rows<Real, Adds, Rows - 1>(shape, left, right, product);
  }
  std::size_t j = 0;
  for (; j + lanes_of<Real> < shape.columns; j += 2 * lanes_of<Real>) {
    multiply_block<Real, Adds, Rows, 2>(shape.terms, left, right, product);
    right.values += 2 * lanes_of<Real>;
    product.values += 2 * lanes_of<Real>;
  }
  if (j < shape.columns) multiply_block<Real, Adds, Rows, 1>(shape.terms, left, right, product);
}

}  // namespace

template <typename Real, bool Adds>
void multiply(const ProductShape& shape, const Strided<const Real>& left,
              const Strided<const Real>& right, const Strided<Real>& product) {
  for (std::size_t i = 0, blocks = divide_up(shape.rows, most_rows); blocks > 0; --blocks) {
    const std::size_t rows = divide_up(shape.rows - i, blocks);
    multiply_rows<Real, Adds>({rows, shape.terms, shape.columns},
                              {left.values + i * left.row_stride, left.row_stride}, right,
                              {product.values + i * product.row_stride, product.row_stride});
    i += rows;
  }
}

constexpr std::tuple set_product{&multiply<double, false>, &multiply<float, false>};
constexpr std::tuple add_product{&multiply<double, true>, &multiply<float, true>};

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

template <typename Real>
MatrixProductOf<Real>::MatrixProductOf(Simd simd)
    : function_(std::get<decltype(function_)>(*VOLLEY_KERNEL(resolve(simd), set_product))) {}

template <typename Real>
MatrixProductOf<Real> MatrixProductOf<Real>::adding(Simd simd) {
  MatrixProductOf product(simd);
  product.function_ = std::get<decltype(function_)>(*VOLLEY_KERNEL(resolve(simd), add_product));
  return product;
}

template class MatrixProductOf<double>;
template class MatrixProductOf<float>;

}  // namespace volley
#endif
