#pragma once

#include <complex>
#include <cstddef>
#include <memory>

namespace volley {

using Complex = std::complex<double>;

class ComplexFourier;

/// Discrete Fourier transforms of several real rows of any length, without normalisation.
///
/// FFTW and its like take their sines from the C library and choose their algorithms by the
/// processor. These do neither, so they give the same bits everywhere.
class RealFourier {
 public:
  RealFourier(std::size_t length, std::size_t rows);

  /// The coefficients of one row: wavenumbers from 0 to half its length.
  [[nodiscard]] std::size_t waves() const { return length_ / 2 + 1; }

  void forward(const double* values, Complex* coefficients) const;
  void backward(const Complex* coefficients, double* values) const;

 private:
  std::size_t length_;
  std::size_t rows_;
  std::shared_ptr<const ComplexFourier> transform_;
};

}  // namespace volley
