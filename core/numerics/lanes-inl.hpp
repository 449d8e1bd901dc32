// What the vector kernels share. Highway includes this file once for each instruction set, hence
// the unusual guard.
#if defined(VOLLEY_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef VOLLEY_LANES_INL
#undef VOLLEY_LANES_INL
#else
#define VOLLEY_LANES_INL
#endif

#include <hwy/highway.h>

#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>
#include <type_traits>

/// The version of a kernel for a resolved `Simd`.
#define VOLLEY_KERNEL(simd, name)                 \
  ((simd) == Simd::avx512 ? HWY_CHOOSE_AVX3(name) \
   : (simd) == Simd::avx2 ? HWY_CHOOSE_AVX2(name) \
                          : &N_SCALAR::name)

/// For a loop over vectors that are to stay in registers.
#define VOLLEY_UNROLL _Pragma("GCC unroll 16")

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
template <typename Real>
using TagOf = hn::ScalableTag<Real>;
template <typename Real>
using VecOf = hn::Vec<TagOf<Real>>;
template <typename Real>
inline constexpr std::size_t lanes_of = hn::MaxLanes(TagOf<Real>());

// Most kernels work only in double.
using Tag = TagOf<double>;
using Vec = VecOf<double>;
inline constexpr std::size_t vec_lanes = lanes_of<double>;

template <typename Real = double>
HWY_INLINE VecOf<Real> splat(std::type_identity_t<Real> value) {
  return hn::Set(TagOf<Real>(), value);
}
template <typename Real>
HWY_INLINE VecOf<Real> load(const Real* from) {
  return hn::LoadU(TagOf<Real>(), from);
}
/// Doubles may be stored as floats.
template <typename V, typename Real>
HWY_INLINE void store(V value, Real* to) {
  const hn::Rebind<Real, hn::DFromV<V>> tag;
  if constexpr (std::is_same_v<V, VecOf<Real>>) {
    hn::StoreU(value, tag, to);
  } else {
    hn::StoreU(hn::DemoteTo(tag, value), tag, to);
  }
}

/// Keeps the compiler from loading a value again for each of its uses.
template <typename V>
HWY_INLINE V in_register(V value) {
#if HWY_TARGET != HWY_SCALAR
  asm("" : "+v"(value.raw));
#endif
  return value;
}

/// Makes the compiler work out addresses from this one as it goes. It would keep a pointer for each
/// stream on the stack, and on some machines a store to a loaded address holds up all later loads.
template <typename T>
HWY_INLINE T* afresh(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

/// a * b + c with one rounding on every instruction set. Highway's scalar version rounds twice.
template <typename V>
HWY_INLINE V fma(V a, V b, V c) {
#if HWY_TARGET == HWY_SCALAR
  return splat<hn::TFromV<V>>(std::fma(hn::GetLane(a), hn::GetLane(b), hn::GetLane(c)));
#else
  return hn::MulAdd(a, b, c);
#endif
}

/// ln(a / b) for positive a and b, with the same bits on every instruction set. The exponent of b
/// is moved to bring it near a, and the rest is the series for twice an inverse hyperbolic tangent.
template <typename V>
HWY_INLINE V log_of_ratio(V a, V b) {
  using Real = hn::TFromV<V>;
  using Bits = hwy::MakeUnsigned<Real>;
  const TagOf<Real> reals;
  const TagOf<Bits> bits;
  const auto constant = [&](Bits value) HWY_ATTR { return hn::Set(bits, value); };
  const auto real = [](double value) HWY_ATTR { return splat<Real>(static_cast<Real>(value)); };
  constexpr int digits = std::numeric_limits<Real>::digits - 1;
  constexpr Bits one = Bits{1} << digits;  // In the exponent.
  constexpr Bits bias = 2 * std::numeric_limits<Real>::max_exponent;
  const auto shift = hn::And(hn::BitCast(bits, a) - hn::BitCast(bits, b) + constant(one / 2),
                             constant(~(one - 1)));
  const auto biased = hn::ShiftRight<digits>(shift + constant(bias * one));
  const V doublings =
      hn::BitCast(reals, hn::Or(biased, hn::BitCast(bits, real(one)))) - real(one + bias);
  b = hn::BitCast(reals, hn::BitCast(bits, b) + shift);
  const V s = (a - b) / (a + b);
  const V square = s * s;
  const V fourth = square * square;
  V even = real(2.0 / 17);
  V odd = real(2.0 / 19);
  VOLLEY_UNROLL for (int power = 13; power > 0; power -= 4) {
    even = fma(even, fourth, real(2.0 / power));
    odd = fma(odd, fourth, real(2.0 / (power + 2)));
  }
  return fma(doublings, real(std::numbers::ln2), s * fma(odd, square, even));
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
