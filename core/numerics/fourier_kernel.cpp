#include "core/numerics/fourier_kernel.hpp"

#include <algorithm>
#include <array>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/fourier_kernel.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

void pass_of_any(const FourierPass& pass, Sequences from, Sequences to) {
  const auto [roots, radix, done, run] = pass;
  const std::size_t left = roots.size() / done / radix;
  for (std::size_t q = 0; q < left; ++q) {
    for (std::size_t k = 0; k < radix; ++k) {
      const std::size_t out = (radix * q + k) * run;
      std::fill_n(to.re + out, run, 0.0);
      std::fill_n(to.im + out, run, 0.0);
      for (std::size_t j = 0; j < radix; ++j) {
        const std::size_t in = (q + j * left) * run;
        const Complex root = roots[(j * k % radix * left + q * k) * done % roots.size()];
#pragma omp simd
        for (std::size_t t = 0; t < run; ++t) {
          to.re[out + t] += root.real() * from.re[in + t] - root.imag() * from.im[in + t];
          to.im[out + t] += root.real() * from.im[in + t] + root.imag() * from.re[in + t];
        }
      }
    }
  }
}

void pass_of_two(const FourierPass& pass, Sequences from, Sequences to) {
  const std::size_t run = pass.run;
  const std::size_t step = pass.roots.size() / pass.done / 2 * run;
  for (std::size_t q = 0, first = 0; first < step; ++q, first += run) {
    const Complex root = pass.roots[q * pass.done];
#pragma omp simd
    for (std::size_t t = first; t < first + run; ++t) {
      const double re = from.re[t] - from.re[t + step];
      const double im = from.im[t] - from.im[t + step];
      to.re[first + t] = from.re[t] + from.re[t + step];
      to.im[first + t] = from.im[t] + from.im[t + step];
      to.re[first + run + t] = root.real() * re - root.imag() * im;
      to.im[first + run + t] = root.real() * im + root.imag() * re;
    }
  }
}

/// Four points that lie `step` apart give four that lie `run` apart.
template <typename D>
HWY_INLINE void butterfly(D d, const double* re, const double* im, std::size_t step,
                          const std::array<Complex, 3>& roots, Sequences to, std::size_t run) {
  using V = hn::Vec<D>;
  const std::array x{hn::LoadU(d, re), hn::LoadU(d, re + step), hn::LoadU(d, re + 2 * step),
                     hn::LoadU(d, re + 3 * step)};
  const std::array y{hn::LoadU(d, im), hn::LoadU(d, im + step), hn::LoadU(d, im + 2 * step),
                     hn::LoadU(d, im + 3 * step)};
  const V even_re = x[0] + x[2];
  const V even_im = y[0] + y[2];
  const V odd_re = x[1] + x[3];
  const V odd_im = y[1] + y[3];
  const V even_gap_re = x[0] - x[2];
  const V even_gap_im = y[0] - y[2];
  const V odd_gap_re = x[1] - x[3];
  const V odd_gap_im = y[1] - y[3];
  hn::StoreU(even_re + odd_re, d, to.re);
  hn::StoreU(even_im + odd_im, d, to.im);
  const auto put = [&](std::size_t k, V real, V imaginary) HWY_ATTR {
    const V cosine = hn::Set(d, roots[k - 1].real());
    const V sine = hn::Set(d, roots[k - 1].imag());
    hn::StoreU(cosine * real - sine * imaginary, d, to.re + k * run);
    hn::StoreU(cosine * imaginary + sine * real, d, to.im + k * run);
  };
  put(1, even_gap_re + odd_gap_im, even_gap_im - odd_gap_re);
  put(2, even_re - odd_re, even_im - odd_im);
  put(3, even_gap_re - odd_gap_im, even_gap_im + odd_gap_re);
}

void pass_of_four(const FourierPass& pass, Sequences from, Sequences to) {
  const std::size_t run = pass.run;
  const std::size_t left = pass.roots.size() / pass.done / 4;
  const std::size_t step = left * run;
  for (std::size_t q = 0; q < left; ++q) {
    const std::array roots{pass.roots[q * pass.done], pass.roots[2 * q * pass.done],
                           pass.roots[3 * q * pass.done]};
    const double* const re = from.re + q * run;
    const double* const im = from.im + q * run;
    const Sequences out{to.re + 4 * q * run, to.im + 4 * q * run};
    std::size_t t = 0;
    for (; t + vec_lanes <= run; t += vec_lanes)
      butterfly(Tag(), re + t, im + t, step, roots, {out.re + t, out.im + t}, run);
    for (; t < run; ++t)
      butterfly(hn::CappedTag<double, 1>(), re + t, im + t, step, roots, {out.re + t, out.im + t},
                run);
  }
}

}  // namespace

void fourier_pass(const FourierPass& pass, Sequences from, Sequences to) {
  if (pass.radix == 4) return pass_of_four(pass, from, to);
  if (pass.radix == 2) return pass_of_two(pass, from, to);
  pass_of_any(pass, from, to);
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

void FourierPass::operator()(Sequences from, Sequences to, Simd simd) const {
  VOLLEY_KERNEL(simd, fourier_pass)(*this, from, to);
}

}  // namespace volley
#endif
