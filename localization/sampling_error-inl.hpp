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

/// Multiplies regression coefficients by the corrections for their sample correlations.
template <std::size_t Width>
HWY_INLINE void correct_sampling_errors(const SamplingErrorTable& table,
                                        const std::array<Vec, Width>& correlations,
                                        std::array<Vec, Width>& coefficients) {
  std::array<double, Width * vec_lanes> places;
  std::array<double, Width * vec_lanes> expected;
  std::array<double, Width * vec_lanes> alpha;
  const Vec half_bins = splat(SamplingErrorTable::bins);
  for (std::size_t v = 0; v < Width; ++v) {
    const Vec place = fma(correlations[v], half_bins, half_bins);
    store(hn::IfThenElseZero(place > splat(0), hn::Min(place, half_bins + half_bins)),
          &places[v * vec_lanes]);
  }
  const SamplingErrorTable::Piece* const pieces = table.pieces();
  for (std::size_t i = 0; i < places.size(); ++i) {
    const int whole = static_cast<int>(places[i]);
    const SamplingErrorTable::Piece& piece = pieces[whole];
    expected[i] = piece.expected + (places[i] - whole) * piece.expected_change;
    alpha[i] = piece.alpha + (places[i] - whole) * piece.alpha_change;
  }
  for (std::size_t v = 0; v < Width; ++v) {
    const Vec ratio = load(&expected[v * vec_lanes]) / correlations[v];
    const Vec factor = hn::Min(hn::Max(ratio, splat(0)), splat(1)) * load(&alpha[v * vec_lanes]);
    coefficients[v] *= hn::IfThenElseZero(hn::Abs(correlations[v]) > splat(0.001), factor);
  }
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
