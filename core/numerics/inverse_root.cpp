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

/// `y` has A, and then room for three more matrices. The product of Z and Y goes to I, Y to the
/// root, and Z to its inverse. The roots of that product's eigenvalues lie between `lowest` and 1.
template <typename Real>
const Real* newton_schulz(Real* y, std::size_t size, std::size_t stride, double norm,
                          const MatrixProductOf<Real>& product_of) {
  // A step squares the gap.
  constexpr double last_gap = std::is_same_v<Real, float> ? 4e-4 : 2e-8;
  const std::size_t count = size * stride;
  Real* z = y + count;
  Real* step = z + count;
  Real* spare = step + count;
  const auto multiply = [&](const Real* left, const Real* right, Real* product) {
    product_of({size, size, stride}, {left, stride}, {right, stride}, {product, stride});
  };
  const auto combine = [&](double diagonal, double factor, const Real* from, Real* to) {
    for (std::size_t i = 0; i < count; ++i) to[i] = static_cast<Real>(factor) * from[i];
    for (std::size_t i = 0; i < size; ++i) to[i * stride + i] += static_cast<Real>(diagonal);
  };
  const double scale = 1 / (1 + norm);
  combine(scale, scale, y, y);
  double lowest = std::sqrt(scale);
  for (bool is_first = true;; is_first = false) {
    const bool is_last = !(1 - lowest > last_gap);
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

}  // namespace

InverseRoot::InverseRoot(std::size_t largest, Simd simd, Precision allowed)
    : multiply_(simd),
      multiply_floats_(simd),
      allowed_(allowed),
      storage_((allowed == Precision::floats ? 5 : 4) * largest * round_up(largest, 8)) {}

const double* InverseRoot::operator()(const double* a, std::size_t size, std::size_t stride) {
  constexpr double largest_in_floats = 1000;
  const double norm = frobenius_norm(a, size, stride);
  double* const doubles = storage_.data();
  if (allowed_ == Precision::doubles || !(norm < largest_in_floats)) {
    std::copy_n(a, size * stride, doubles);
    return newton_schulz(doubles, size, stride, norm, multiply_);
  }
  const std::size_t length = round_up(stride, 16);
  auto* const floats = reinterpret_cast<float*>(doubles + size * stride);
  for (std::size_t i = 0; i < size; ++i) {
    float* const end = std::transform(a + i * stride, a + (i + 1) * stride, floats + i * length,
                                      [](double value) { return static_cast<float>(value); });
    std::fill_n(end, length - stride, 0.0F);
  }
  const float* const root = newton_schulz(floats, size, length, norm, multiply_floats_);
  for (std::size_t i = 0; i < size; ++i)
    std::copy_n(root + i * length, stride, doubles + i * stride);
  return doubles;
}

}  // namespace volley
