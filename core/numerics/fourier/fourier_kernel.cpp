#include "core/numerics/fourier/fourier_kernel.hpp"

#include <algorithm>
#include <array>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/numerics/fourier/fourier_kernel.cpp"
#include <hwy/foreach_target.h>

#include "core/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

void pass_of_any(const FourierPass& pass, Sequences from, Sequences to) {
  const std::span<const Complex> roots = pass.roots;
  const std::size_t radix = pass.radix;
  const std::size_t done = pass.done;
  const std::size_t run = pass.run;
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

template <typename D>
struct ComplexLanes {
  hn::Vec<D> re;
  hn::Vec<D> im;

  static HWY_INLINE ComplexLanes at(Sequences from, std::size_t i) {
    return {hn::LoadU(D(), from.re + i), hn::LoadU(D(), from.im + i)};
  }
  HWY_INLINE void put(Sequences to, std::size_t i) const {
    hn::StoreU(re, D(), to.re + i);
    hn::StoreU(im, D(), to.im + i);
  }
  HWY_INLINE ComplexLanes operator+(ComplexLanes b) const { return {re + b.re, im + b.im}; }
  HWY_INLINE ComplexLanes operator-(ComplexLanes b) const { return {re - b.re, im - b.im}; }
  HWY_INLINE ComplexLanes operator*(const Complex& root) const {
    const auto cosine = hn::Set(D(), root.real());
    const auto sine = hn::Set(D(), root.imag());
    return {cosine * re - sine * im, cosine * im + sine * re};
  }
};

HWY_INLINE Sequences further(Sequences from, std::size_t i) {
  return {afresh(from.re + i), afresh(from.im + i)};
}

/// The transform of four points that lie `step` apart.
template <typename D>
HWY_INLINE std::array<ComplexLanes<D>, 4> butterfly(Sequences from, std::size_t step) {
  using Lanes = ComplexLanes<D>;
  const Sequences half = further(from, 2 * step);
  const std::array x{Lanes::at(from, 0), Lanes::at(from, step), Lanes::at(half, 0),
                     Lanes::at(half, step)};
  const Lanes even = x[0] + x[2];
  const Lanes odd = x[1] + x[3];
  const Lanes a = x[0] - x[2];
  const Lanes b = x[1] - x[3];
  return {even + odd, Lanes{a.re + b.im, a.im - b.re}, even - odd, Lanes{a.re - b.im, a.im + b.re}};
}

/// Transforms eight points. `eighths` are the first three eighth roots of unity after 1.
template <typename D>
HWY_INLINE std::array<ComplexLanes<D>, 8> butterfly(Sequences from, std::size_t step,
                                                    const std::array<Complex, 3>& eighths) {
  const auto even = butterfly<D>(from, 2 * step);
  const auto odd = butterfly<D>(further(from, step), 2 * step);
  const std::array turned{odd[0], odd[1] * eighths[0], odd[2] * eighths[1], odd[3] * eighths[2]};
  return {even[0] + turned[0], even[1] + turned[1], even[2] + turned[2], even[3] + turned[3],
          even[0] - turned[0], even[1] - turned[1], even[2] - turned[2], even[3] - turned[3]};
}

/// For a radix of four or eight.
template <std::size_t Radix, typename D>
void pass_of(const FourierPass& pass, Sequences from, Sequences to) {
  const std::span<const Complex> roots = pass.roots;
  const std::size_t run = pass.run;
  const std::size_t part = roots.size() / Radix;
  const std::size_t step = part / pass.done * run;
  const std::array eighths{roots[part], roots[2 * part], roots[3 * part]};
  const auto transform = [&](Sequences points) HWY_ATTR {
    if constexpr (Radix == 4) {
      return butterfly<D>(points, step);
    } else {
      return butterfly<D>(points, step, eighths);
    }
  };
  const auto go_along_run = [&](std::size_t q, auto turns) HWY_ATTR {
    for (const double* const end = from.re + run; from.re < end;) {
      const auto y = transform(from);
      y[0].put(to, 0);
      Sequences next = to;
      VOLLEY_UNROLL
      for (std::size_t k = 1; k < Radix; ++k)
        (turns ? y[k] * roots[k * q] : y[k]).put(next = further(next, run), 0);
      from = further(from, hn::Lanes(D()));
      to = further(to, hn::Lanes(D()));
    }
    to = further(to, (Radix - 1) * run);
  };
  go_along_run(0, std::false_type());
  for (std::size_t q = pass.done; q < part; q += pass.done) go_along_run(q, std::true_type());
}

}  // namespace

void fourier_pass(const FourierPass& pass, Sequences from, Sequences to) {
  using One = hn::CappedTag<double, 1>;
  const bool fills_vectors = pass.run % vec_lanes == 0;
  if (pass.radix == 4 && fills_vectors) return pass_of<4, Tag>(pass, from, to);
  if (pass.radix == 8 && fills_vectors) return pass_of<8, Tag>(pass, from, to);
  if (pass.radix == 4) return pass_of<4, One>(pass, from, to);
  if (pass.radix == 8) return pass_of<8, One>(pass, from, to);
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
