#include "core/numerics/inverse_root.hpp"
#include "core/random.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

constexpr std::size_t row_stride = 24;

Values plain_product(const Values& a, const Values& b, const MatrixProduct::Shape& shape) {
  Values product(row_stride * row_stride);
  for (std::size_t i = 0; i < shape.rows; ++i) {
    for (std::size_t j = 0; j < shape.columns; ++j) {
      double& sum = product[i * row_stride + j];
      for (std::size_t k = 0; k < shape.terms; ++k)
        sum = std::fma(a[i * row_stride + k], b[k * row_stride + j], sum);
    }
  }
  return product;
}

Values random_matrix(std::uint64_t seed) {
  Values values(row_stride * row_stride);
  Random(seed, Purpose::ensemble).normal(0, values);
  return values;
}

}  // namespace

TEST_CASE("a product of matrices has the bits of the plain loop, in any shape") {
  const Values a = random_matrix(1);
  const Values b = random_matrix(2);
  for (std::size_t rows = 1; rows <= 14; ++rows) {
    const MatrixProduct::Shape shape{rows, 1 + rows * 5 % 23, 8 * (1 + rows % 3)};
    for (const Simd simd : {Simd::scalar, Simd::automatic}) {
      Values found(a.size());
      const MatrixProduct multiply(simd);
      multiply(shape, {a.data(), row_stride}, {b.data(), row_stride}, {found.data(), row_stride});
      CHECK(same_bits(found, plain_product(a, b, shape)));
    }
  }
}

TEST_CASE("the inverse root of I + v v^T is the known one, over the whole range of sizes") {
  constexpr std::size_t size = 19;
  const Values v = random_matrix(3);
  for (const double scale : {0.0, 1e-12, 1e-3, 1.0, 300.0, 5e4}) {
    double squares = 0;
    for (std::size_t i = 0; i < size; ++i) squares += v[i] * v[i];
    Values a(size * row_stride);
    Values expected(a.size());
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) {
        a[i * row_stride + j] = scale * (v[i] * v[j]);
        expected[i * row_stride + j] =
            (i == j ? 1 : 0) + (1 / std::sqrt(1 + scale * squares) - 1) * v[i] * v[j] / squares;
      }
    }
    InverseRoot inverse_root(size, Simd::automatic);
    const double* const found = inverse_root(a.data(), size, row_stride);
    CHECK(largest_difference(Values(found, found + a.size()), expected) <
          2e-15 * (1 + scale * squares));
  }
}
