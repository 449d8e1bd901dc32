// Sampling error correction in vector lanes. Highway includes this file once for each instruction
// set.
#if defined(VOLLEY_SAMPLING_ERROR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef VOLLEY_SAMPLING_ERROR_INL
#undef VOLLEY_SAMPLING_ERROR_INL
#else
#define VOLLEY_SAMPLING_ERROR_INL
#endif

#include <array>

#include "core/numerics/lanes-inl.hpp"
#include "localization/sampling_error.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR
/// A vector whose blocks of 16 bytes each come from `table`, at the offset of their first lane.
template <typename D, typename Real>
HWY_INLINE hn::Vec<D> blocks_at(D tag, const Real* table, const std::int32_t* offsets) {
  if constexpr (hn::MaxLanes(D()) * sizeof(Real) <= 16) {
    return hn::LoadU(tag, table + *offsets);
  } else {
    const hn::Half<D> half;
    return hn::Combine(tag, blocks_at(half, table, offsets + hn::MaxLanes(half)),
                       blocks_at(half, table, offsets));
  }
}
#endif

/// The four values that start at each lane's offset in a table. Each lane reads them whole, and
/// they are then transposed, which is quicker than four gathers.
template <typename Real>
HWY_INLINE std::array<VecOf<Real>, 4> rows_at(const Real* table, const std::int32_t* offsets) {
  using V = VecOf<Real>;
#if HWY_TARGET == HWY_SCALAR
  const Real* const row = table + *offsets;
  return {V(load(row)), load(row + 1), load(row + 2), load(row + 3)};
#else
  const TagOf<Real> tag;
  const auto of_lane = [&](int lane, int first)
                           HWY_ATTR { return blocks_at(tag, table + first, offsets + lane); };
  const auto zip = [&](V a, V b, V c, V d) HWY_ATTR {
    return std::array{hn::InterleaveLower(tag, a, b), hn::InterleaveUpper(tag, a, b),
                      hn::InterleaveLower(tag, c, d), hn::InterleaveUpper(tag, c, d)};
  };
  if constexpr (std::is_same_v<Real, double>) {
    return zip(of_lane(0, 0), of_lane(1, 0), of_lane(0, 2), of_lane(1, 2));
  } else {
    const auto [a, c, b, d] = zip(of_lane(0, 0), of_lane(2, 0), of_lane(1, 0), of_lane(3, 0));
    return zip(a, b, c, d);
  }
#endif
}

/// Corrects regression coefficients, each of which is its sample correlation times its `norms`.
template <typename Real, std::size_t Width>
HWY_INLINE void correct_sampling_errors(const SamplingErrorTable& table,
                                        const std::array<VecOf<Real>, Width>& correlations,
                                        const std::array<VecOf<Real>, Width>& norms,
                                        std::array<VecOf<Real>, Width>& coefficients) {
  using V = VecOf<Real>;
  const hn::Rebind<std::int32_t, TagOf<Real>> integers;
  const V zero = splat<Real>(0);
  const V half_bins = splat<Real>(SamplingErrorTable::bins);
  std::array<V, Width> fractions;
  std::array<std::int32_t, Width * lanes_of<Real>> offsets;
  VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
    V place = fma(correlations[v], half_bins, half_bins);
    place = hn::IfThenElseZero(place > zero, hn::Min(place, half_bins + half_bins));
    fractions[v] = place - hn::Floor(place);
    hn::Vec<decltype(integers)> whole;
    if constexpr (std::is_same_v<Real, double>) {
      whole = hn::DemoteTo(integers, place);
    } else {
      whole = hn::ConvertTo(integers, place);
    }
    hn::StoreU(hn::ShiftLeft<2>(whole), integers, &offsets[v * lanes_of<Real>]);
  }
  VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
    const auto [e, e_change, a, a_change] =
        rows_at(&table.pieces<Real>()->expected, &offsets[v * lanes_of<Real>]);
    const V expected = fma(fractions[v], e_change, e) * norms[v];
    const V shrunk =
        hn::Max(hn::Min(expected, hn::Max(coefficients[v], zero)), hn::Min(coefficients[v], zero));
    coefficients[v] = hn::IfThenElseZero(hn::Abs(correlations[v]) > splat<Real>(Real(0.001)),
                                         shrunk * fma(fractions[v], a_change, a));
  }
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
