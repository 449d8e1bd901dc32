#include "core/numerics/inverse_root.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/range.hpp"

namespace volley {
namespace {

/// No eigenvalue is larger.
double frobenius_norm(const double* a, std::size_t size, std::size_t stride) {
  std::array<double, 8> sums{};
  for (std::size_t i = 0; i < size * stride; i += sums.size()) {
    for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += a[i + j] * a[i + j];
  }
  return std::sqrt(std::accumulate(sums.begin(), sums.end(), 0.0));
}

}  // namespace

InverseRoot::InverseRoot(std::size_t largest, Simd simd)
    : multiply_(simd), storage_(4 * largest * round_up(largest, 8)) {}

// The product of Z and Y goes to I, Y to the root, and Z to its inverse. The roots of that
// product's eigenvalues lie between `lowest` and 1.
const double* InverseRoot::operator()(const double* a, std::size_t size, std::size_t stride) {
  const std::size_t count = size * stride;
  double* y = storage_.data();
  double* z = y + count;
  double* step = z + count;
  double* spare = step + count;
  const auto multiply = [&](const double* left, const double* right, double* product) {
    multiply_({size, size, stride}, {left, stride}, {right, stride}, {product, stride});
  };
  const auto combine = [&](double diagonal, double factor, const double* from, double* to) {
    for (std::size_t i = 0; i < count; ++i) to[i] = factor * from[i];
    for (std::size_t i = 0; i < size; ++i) to[i * stride + i] += diagonal;
  };
  const double scale = 1 / (1 + frobenius_norm(a, size, stride));
  combine(scale, scale, a, y);
  double lowest = std::sqrt(scale);
  for (bool is_first = true;; is_first = false) {
    const bool is_last = !(1 - lowest > 2e-8);  // A step squares the gap.
    const double stretch = std::sqrt(3 / (1 + lowest + lowest * lowest));
    const double last_scale = is_last ? std::sqrt(scale) : 1;
    if (!is_first) multiply(z, y, step);
    combine(1.5 * stretch * last_scale, -0.5 * stretch * stretch * stretch * last_scale,
            is_first ? y : step, step);
    if (is_first) {
      std::copy_n(step, count, z);
    } else {
      multiply(step, z, spare);
      std::swap(z, spare);
    }
    if (is_last) return z;
    multiply(y, step, spare);
    std::swap(y, spare);
    lowest = stretch * lowest * (3 - stretch * stretch * lowest * lowest) / 2;
  }
}

}  // namespace volley
