#include "core/fourier.hpp"

#include <fftw3.h>

#include <vector>

namespace volley {
namespace {

fftw_complex* as_fftw(Complex* values) { return reinterpret_cast<fftw_complex*>(values); }

}  // namespace

RealFourier::RealFourier(std::size_t length, std::size_t rows) : waves_(length / 2 + 1) {
  constexpr unsigned flags = FFTW_ESTIMATE | FFTW_UNALIGNED;
  std::vector<double> values(length * rows);
  std::vector<Complex> coefficients(waves_ * rows);
  const auto n = static_cast<int>(length);
  const auto count = static_cast<int>(rows);
  const auto waves = static_cast<int>(waves_);
  forward_.reset(fftw_plan_many_dft_r2c(1, &n, count, values.data(), nullptr, 1, n,
                                        as_fftw(coefficients.data()), nullptr, 1, waves, flags),
                 fftw_destroy_plan);
  backward_.reset(fftw_plan_many_dft_c2r(1, &n, count, as_fftw(coefficients.data()), nullptr, 1,
                                         waves, values.data(), nullptr, 1, n, flags),
                  fftw_destroy_plan);
}

void RealFourier::forward(const double* values, Complex* coefficients) const {
  fftw_execute_dft_r2c(forward_.get(), const_cast<double*>(values), as_fftw(coefficients));
}

void RealFourier::backward(Complex* coefficients, double* values) const {
  fftw_execute_dft_c2r(backward_.get(), as_fftw(coefficients), values);
}

}  // namespace volley
