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
#include <numbers>

/// The version of a kernel for a resolved `Simd`.
#define VOLLEY_KERNEL(simd, name)                 \
  ((simd) == Simd::avx512 ? HWY_CHOOSE_AVX3(name) \
   : (simd) == Simd::avx2 ? HWY_CHOOSE_AVX2(name) \
                          : &N_SCALAR::name)

/// For a loop over vectors that are to stay in registers.
#define VOLLEY_UNROLL _Pragma("GCC unroll 16")
/// For a loop that is one stage of a long chain. Unrolled, the stages would be put end to end.
#define VOLLEY_IN_STEP _Pragma("GCC unroll 1")

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Vec = hn::Vec<Tag>;
inline constexpr std::size_t vec_lanes = hn::MaxLanes(Tag());

HWY_INLINE Vec splat(double value) { return hn::Set(Tag(), value); }
HWY_INLINE Vec load(const double* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void store(Vec value, double* to) { hn::StoreU(value, Tag(), to); }

/// Keeps the compiler from loading a value again for each of its uses.
HWY_INLINE Vec in_register(Vec value) {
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
HWY_INLINE Vec fma(Vec a, Vec b, Vec c) {
#if HWY_TARGET == HWY_SCALAR
  return splat(std::fma(hn::GetLane(a), hn::GetLane(b), hn::GetLane(c)));
#else
  return hn::MulAdd(a, b, c);
#endif
}

/// ln(a / b) for positive a and b, with the same bits on every instruction set. The exponent of b
/// is moved to bring it near a, and the rest is the series for twice an inverse hyperbolic tangent.
HWY_INLINE Vec log_of_ratio(Vec a, Vec b) {
  const hn::RebindToUnsigned<Tag> bits;
  const auto constant = [&](std::uint64_t value) HWY_ATTR { return hn::Set(bits, value); };
  constexpr std::uint64_t one = std::uint64_t{1} << 52U;  // In the exponent.
  const auto shift = hn::And(hn::BitCast(bits, a) - hn::BitCast(bits, b) + constant(one / 2),
                             constant(~(one - 1)));
  const auto biased = hn::ShiftRight<52>(shift + constant(2048 * one));
  const Vec doublings =
      hn::BitCast(Tag(), hn::Or(biased, hn::BitCast(bits, splat(0x1p52)))) - splat(0x1p52 + 2048);
  b = hn::BitCast(Tag(), hn::BitCast(bits, b) + shift);
  const Vec s = (a - b) / (a + b);
  const Vec square = s * s;
  const Vec fourth = square * square;
  Vec even = splat(2.0 / 17);
  Vec odd = splat(2.0 / 19);
  VOLLEY_UNROLL for (int power = 13; power > 0; power -= 4) {
    even = fma(even, fourth, splat(2.0 / power));
    odd = fma(odd, fourth, splat(2.0 / (power + 2)));
  }
  return fma(doublings, splat(std::numbers::ln2), s * fma(odd, square, even));
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
