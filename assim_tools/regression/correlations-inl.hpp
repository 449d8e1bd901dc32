// The regression that needs each lane's correlation with an observation. Highway includes this file
// once for each instruction set.
#if defined(VOLLEY_CORRELATIONS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef VOLLEY_CORRELATIONS_INL
#undef VOLLEY_CORRELATIONS_INL
#else
#define VOLLEY_CORRELATIONS_INL
#endif

#include <optional>

#include "assim_tools/regression/strip-inl.hpp"
#include "inflation/adaptive-inl.hpp"
#include "localization/sampling_error-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

/// A strip whose correlations update its inflation, or correct its regressions, or both.
///
/// A correlation needs the sum of a lane's squared anomalies. If the increments are a multiple of
/// the regressor, the new sum follows from the old one and the dot product, and a whole report
/// takes two passes. That loses digits as the sum falls, so it is measured again when it has fallen
/// far. The rule for that looks at the lane alone, so its neighbours and the ranks change no bit.
template <typename Real, std::size_t Width>
class CorrelatedStrip {
  using Base = Strip<Real, Width>;
  using Vec = typename Base::Vec;
  using Vectors = typename Base::Vectors;
  using Reach = typename Base::Reach;

 public:
  /// `spreads` has two rows that lie `stride` apart, as SitedTile says, or is null.
  CorrelatedStrip(const Base& strip, const Real* multiples, Real* spreads, std::size_t stride,
                  const SamplingErrorTable* table, const InflationUpdate<Real, Width>* inflation)
      : strip_(strip),
        multiples_(multiples),
        spreads_(spreads),
        stride_(stride),
        table_(table),
        inflation_(inflation) {}

  HWY_NOINLINE void apply(std::span<const Reach> reaches) {
    static_assert(longest_report == 3);
    for (std::size_t v = 0; v < Width; ++v) {
      squares_[v] = splat(unmeasured);
      least_[v] = splat(0);
      if (spreads_ == nullptr) continue;
      squares_[v] = load(spreads_ + v * Base::vec_lanes);
      least_[v] = load(spreads_ + stride_ + v * Base::vec_lanes);
    }
    for (const Reach& reach : reaches) {
      for (std::size_t r = 0; r < reach.count; r += longest_report)
        apply_report(reach, r, std::min(longest_report, reach.count - r));
    }
    adapt();
    for (std::size_t v = 0; v < Width && spreads_ != nullptr; ++v) {
      store(squares_[v], spreads_ + v * Base::vec_lanes);
      store(least_[v], spreads_ + stride_ + v * Base::vec_lanes);
    }
  }

 private:
  static constexpr Real unmeasured = SitedTile::unmeasured;
  static constexpr Real deepest_fall = std::is_same_v<Real, float> ? 0x1p-6 : 0x1p-10;
  static HWY_INLINE Vec splat(Real value) { return Base::splat(value); }

  HWY_INLINE void apply_report(const Reach& reach, std::size_t first, std::size_t count) {
    if (waiting_ + count > gammas_.size()) adapt();
    bool follows = multiples_ != nullptr;
    for (std::size_t r = 0; r < count && follows; ++r)
      follows = !std::isnan(multiples_[reach.first + first + r]);
    if (!follows) {
      for (std::size_t r = first; r < first + count; ++r) apply_alone(reach, r);
      return;
    }
    auto is_stale = squares_[0] < least_[0];
    VOLLEY_UNROLL for (std::size_t v = 1; v < Width; ++v) is_stale =
        hn::Or(is_stale, squares_[v] < least_[v]);
    if (!hn::AllFalse(TagOf<Real>(), is_stale)) measure(strip_.update_of(reach, first));
    if (count == 3) return apply_together<3>(reach, first);
    count == 2 ? apply_together<2>(reach, first) : apply_together<1>(reach, first);
  }

  /// Renews the sums that are stale, and returns the dot products.
  HWY_NOINLINE Vectors measure(const UpdateView<Real>& update) {
    const auto [dots, found] = strip_.dot_and_squares(update.regressor());
    VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
      const auto is_stale = squares_[v] < least_[v];
      const Vec squares = hn::IfThenElseZero(found[v] > splat(0), found[v]);
      squares_[v] = hn::IfThenElse(is_stale, squares, squares_[v]);
      least_[v] = hn::IfThenElse(is_stale, squares * splat(deepest_fall), least_[v]);
    }
    return dots;
  }

  /// For increments of any kind.
  HWY_NOINLINE void apply_alone(const Reach& reach, std::size_t r) {
    const UpdateView<Real> update = strip_.update_of(reach, r);
    const Vectors weights = strip_.weights_of(reach);
    const typename Base::Move move{coefficients_for(update, measure(update), weights),
                                   update.increments()};
    VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) squares_[v] =
        hn::IfThenElse(weights[v] > splat(0), splat(unmeasured), squares_[v]);
    strip_.move(std::array{move}, {0, strip_.members()});
  }

  template <std::size_t Count>
  HWY_NOINLINE void apply_together(const Reach& reach, std::size_t first) {
    const Base strip = strip_;
    std::array<const Real*, Count> regressors{};
    VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) regressors[r] =
        strip.update_of(reach, first + r).regressor();
    std::array<Vectors, Count> dots = strip.dots(regressors, {0, strip.members()});
    std::array<typename Base::Move, Count> moves;
    VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) {
      const UpdateView<Real> update = strip.update_of(reach, first + r);
      VOLLEY_UNROLL for (std::size_t earlier = 0; earlier < r; ++earlier) {
        VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) dots[r][v] =
            fma(moves[earlier].coefficients[v], splat(update.couplings()[earlier]), dots[r][v]);
      }
      moves[r] = {coefficients_for(update, dots[r], strip.weights_of(reach)), update.increments()};
      const Vec multiple = splat(multiples_[reach.first + first + r]);
      VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
        const Vec step = moves[r].coefficients[v] * multiple;
        squares_[v] =
            fma(step, fma(step, length_squared(update), dots[r][v] + dots[r][v]), squares_[v]);
      }
    }
    strip.move(moves, {0, strip.members()});
  }

  /// Of the regressor.
  static HWY_INLINE Vec length_squared(const UpdateView<Real>& update) {
    if constexpr (std::is_same_v<Real, float>) return splat(1);
    const double squares = update.statistics().squares;
    return splat(static_cast<Real>(squares > 1e-300 ? 1 / squares : 0));
  }

  HWY_INLINE Vectors coefficients_for(const UpdateView<Real>& update, Vectors dots,
                                      const Vectors& weights) {
    Vectors norms;
    Vectors correlations;
    VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
      norms[v] = hn::Sqrt(squares_[v] * length_squared(update));
      correlations[v] = hn::IfThenElseZero(norms[v] > splat(0), dots[v] / norms[v]);
    }
    if (inflation_ != nullptr) {
      VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) gammas_[waiting_][v] =
          hn::Min(hn::Abs(correlations[v]), splat(1)) * weights[v];
      rows_[waiting_++] = update.row;
    }
    if (table_ != nullptr) correct_sampling_errors<Real, Width>(*table_, correlations, norms, dots);
    return Base::product(dots, weights);
  }

  /// The factors do not act on this analysis, so their updates wait, and run in a loop of their
  /// own.
  HWY_NOINLINE void adapt() {
    if (waiting_ == 0) return;
    const InflationUpdate<Real, Width> inflate = *inflation_;
    for (std::size_t k = 0; k < waiting_; ++k)
      inflate(gammas_[k], UpdateView<Real>{rows_[k], strip_.members()}.statistics());
    waiting_ = 0;
  }

  Vectors squares_;
  Vectors least_;  ///< Where the squares have fallen below this, they are stale.
  std::array<Vectors, 16> gammas_;
  std::array<const Real*, 16> rows_;  ///< The updates that the waiting gammas belong to.
  std::size_t waiting_ = 0;
  Base strip_;
  const Real* multiples_;
  Real* spreads_;
  std::size_t stride_;
  const SamplingErrorTable* table_;
  const InflationUpdate<Real, Width>* inflation_;
};

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
