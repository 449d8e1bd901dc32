#pragma once

#include <complex>
#include <span>

#include "core/numerics/simd.hpp"

namespace volley {

using Complex = std::complex<double>;

/// Several complex sequences side by side, stored [point][lane], so that loops run across lanes.
struct Sequences {
  double* re;
  double* im;

  [[nodiscard]] Complex get(std::size_t i) const { return {re[i], im[i]}; }
  void set(std::size_t i, Complex value) const {
    re[i] = value.real();
    im[i] = value.imag();
  }

  [[nodiscard]] Sequences from(std::size_t i) const { return {re + i, im + i}; }

  /// The forward transform of these is the backward transform of the original.
  [[nodiscard]] Sequences swapped() const { return {im, re}; }
};

/// One pass of Stockham's algorithm.
struct FourierPass {
  std::span<const Complex> roots;  ///< Of unity, one for each point.
  std::size_t radix;
  std::size_t done;  ///< The product of the earlier radices.
  std::size_t run;   ///< So many values are adjacent.

  /// `simd` must be resolved.
  void operator()(Sequences from, Sequences to, Simd simd) const;
};

}  // namespace volley
