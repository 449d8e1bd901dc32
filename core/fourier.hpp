#pragma once

#include <complex>
#include <cstddef>
#include <memory>

struct fftw_plan_s;

namespace volley {

using Complex = std::complex<double>;

/// Discrete Fourier transforms of several real rows, without normalisation. The plans are chosen by
/// rule, not by timing, and use no vector instructions, so that every rank gets the same bits.
class RealFourier {
 public:
  RealFourier(std::size_t length, std::size_t rows);

  /// The coefficients of one row: wavenumbers from 0 to half its length.
  [[nodiscard]] std::size_t waves() const { return waves_; }
  void forward(const double* values, Complex* coefficients) const;
  /// Destroys the coefficients.
  void backward(Complex* coefficients, double* values) const;

 private:
  std::size_t waves_;
  std::shared_ptr<fftw_plan_s> forward_;
  std::shared_ptr<fftw_plan_s> backward_;
};

}  // namespace volley
