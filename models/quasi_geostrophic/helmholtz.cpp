#include "models/quasi_geostrophic/helmholtz.hpp"

#include <algorithm>
#include <numbers>

#include "core/elementary.hpp"
#include "core/range.hpp"

namespace volley {

Helmholtz::Helmholtz(std::size_t size, double f, Simd simd)
    : size_(size),
      inner_(size - 2),
      half_((inner_ + 1) / 2),
      stride_(round_up(half_, std::size_t{8})),
      multiply_(simd),
      forward_(2 * half_ * stride_),
      backward_(2 * half_ * stride_),
      pivots_(2 * inner_ * stride_) {
  for (Buffer* table : {&forward_, &backward_, &pivots_})
    std::fill_n(table->data(), table->size(), 0.0);
  const auto cells = static_cast<double>(size - 1);
  for (std::size_t wave = 1; wave <= inner_; ++wave) {
    const std::size_t kind = (wave - 1) % 2 * stride_;
    const std::size_t place = (wave - 1) / 2;
    const double angle = std::numbers::pi * static_cast<double>(wave) / cells;
    for (std::size_t i = 0; i < half_; ++i) {
      const double sine = math::sin(angle * static_cast<double>(i + 1));
      const double share = 2 * i + 1 == inner_ ? 0.5 : 1;  // The middle point is its own mirror.
      forward_.data()[2 * stride_ * i + kind + place] = share * sine * 2 / (cells * cells * cells);
      backward_.data()[2 * stride_ * place + kind + i] = sine;
    }
    const double diagonal = 2 * math::cos(angle) - 4 - f / (cells * cells);
    double pivot = 0;
    for (std::size_t j = 0; j < inner_; ++j)
      pivots_.data()[2 * stride_ * j + kind + place] = pivot = 1 / (diagonal - pivot);
  }
}

void Helmholtz::eliminate(double* waves) const {
  const std::size_t width = 2 * stride_;
  const double* const pivots = pivots_.data();
  for (std::size_t i = 0; i < width; ++i) waves[i] *= pivots[i];
  for (std::size_t row = width; row < inner_ * width; row += width) {
    for (std::size_t i = row; i < row + width; ++i)
      waves[i] = (waves[i] - waves[i - width]) * pivots[i];
  }
  for (std::size_t row = (inner_ - 1) * width; row > 0; row -= width) {
    for (std::size_t i = row - width; i < row; ++i) waves[i] -= pivots[i] * waves[i + width];
  }
}

void Helmholtz::solve(const double* q, double* psi, double* work) const {
  const std::size_t width = 2 * stride_;
  double* const waves = work + inner_ * width;
  const auto transform = [&](const double* from, const Buffer& table, double* to) {
    for (const std::size_t kind : {std::size_t{0}, stride_})
      multiply_({inner_, half_, stride_}, {from + kind, width}, {table.data() + kind, width},
                {to + kind, width});
  };
  for (std::size_t j = 0; j < inner_; ++j) {
    const double* const row = q + (j + 1) * size_ + 1;
    for (std::size_t i = 0; i < half_; ++i) {
      work[j * width + i] = row[i] + row[inner_ - 1 - i];
      work[j * width + stride_ + i] = row[i] - row[inner_ - 1 - i];
    }
  }
  transform(work, forward_, waves);
  eliminate(waves);
  transform(waves, backward_, work);
  for (std::size_t j = 0; j < inner_; ++j) {
    double* const row = psi + (j + 1) * size_ + 1;
    const double* const odd = work + j * width;
    for (std::size_t i = 0; i < half_; ++i) row[inner_ - 1 - i] = odd[i] - odd[stride_ + i];
    for (std::size_t i = 0; i < half_; ++i) row[i] = odd[i] + odd[stride_ + i];
  }
}

}  // namespace volley
