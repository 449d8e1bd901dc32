// The regression's loops over the members. Highway includes this file once for each instruction
// set.
#if defined(VOLLEY_STRIP_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef VOLLEY_STRIP_INL
#undef VOLLEY_STRIP_INL
#else
#define VOLLEY_STRIP_INL
#endif

#include <array>
#include <span>

#include "assim_tools/regression/regression_kernel.hpp"
#include "inflation/adaptive-inl.hpp"
#include "localization/sampling_error-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

/// As many vectors as there are registers for, with three sums for each.
inline constexpr std::size_t widest_strip = vec_lanes == lane_multiple ? 6 : 4;

/// Adaptive inflation's long chains of divisions need so many vectors to overlap.
inline constexpr std::size_t widest_inflated_strip = 6;

/// The observations of a station that reaches a strip.
struct Reach {
  const double* updates;
  std::size_t count;
  const double* weights;
};

/// `Width` vectors of a tile's lanes, side by side.
template <std::size_t Width>
class Strip {
 public:
  /// In a column, one weight serves all lanes.
  Strip(const Tile& tile, std::size_t first_lane, bool is_column)
      : values_(tile.values + first_lane),
        stride_(tile.lanes),
        members_(tile.members),
        is_column_(is_column) {}

  void apply(std::span<const Reach> reaches) const {
    while (!reaches.empty()) {
      std::size_t singles = 0;
      while (singles < reaches.size() && reaches[singles].count == 1) ++singles;
      if (singles > 0) {
        apply_singles(reaches.first(singles));
      } else {
        apply_station(reaches.front());
      }
      reaches = reaches.subspan(std::max<std::size_t>(singles, 1));
    }
  }

  /// For what needs each lane's correlation with an observation: to update its inflation before it
  /// moves, or to correct its regression. Either may be null.
  HWY_NOINLINE void apply_with_correlations(std::span<const Reach> reaches,
                                            const InflationUpdate<Width>* inflate,
                                            const SamplingErrorTable* table) const {
    Move last{zeros(), reaches.front().updates};
    const double share_of_a_member = 1 / static_cast<double>(members_);
    for (const Reach& reach : reaches) {
      const Vectors weights = weights_of(reach);
      for (std::size_t r = 0; r < reach.count; ++r) {
        const UpdateView update = update_of(reach, r);
        Vectors sums;
        Vectors squares;
        constexpr std::size_t half =
            vec_lanes < lane_multiple && Width > 3 ? Width / 2 : 0;  // For want of registers.
        if constexpr (half > 0)
          move_and_measure<0, half>(last, update.regressor(), share_of_a_member, sums, squares);
        move_and_measure<half, Width>(last, update.regressor(), share_of_a_member, sums, squares);
        last = {product(sums, weights), update.increments()};
        Vectors gamma;
        VOLLEY_IN_STEP for (std::size_t v = 0; v < Width; ++v) {
          const Vec ratio = hn::IfThenElseZero(
              squares[v] > splat(0), hn::Sqrt(splat(update.statistics().squares) / squares[v]));
          gamma[v] = hn::Abs(last.coefficients[v]) * ratio;
          sums[v] *= ratio;
        }
        if (inflate != nullptr) (*inflate)(gamma, update.statistics());
        if (table != nullptr) correct_sampling_errors(*table, sums, last.coefficients);
      }
    }
    move(std::array{last}, {0, members_});
  }

  /// The hierarchical filter (Anderson 2007): the weight is at most the groups' confidence in their
  /// regression coefficients.
  HWY_NOINLINE void apply_by_groups(std::span<const Reach> reaches, std::size_t groups) const {
    std::array<Vectors, Localization::most_groups> slopes;
    for (const Reach& reach : reaches) {
      for (std::size_t r = 0; r < reach.count; ++r) {
        const UpdateView update = update_of(reach, r);
        for (std::size_t g = 0; g < groups; ++g)
          slopes[g] = dots(std::array{update.regressor()}, share(members_, groups, g))[0];
        Vectors weights = weights_of(reach);
        for (std::size_t v = 0; v < Width; ++v)
          weights[v] = hn::Min(weights[v], confidence({slopes.data(), groups}, v));
        for (std::size_t g = 0; g < groups; ++g)
          move(std::array{Move{product(slopes[g], weights), update.increments()}},
               share(members_, groups, g));
      }
    }
  }

 private:
  using Vectors = std::array<Vec, Width>;

  /// Each lane is to gain its coefficient times the increments.
  struct Move {
    Vectors coefficients;
    const double* increments;
  };

  static HWY_INLINE Vectors zeros() {
    Vectors result;
    VOLLEY_UNROLL for (Vec& value : result) value = splat(0);
    return result;
  }

  static HWY_INLINE Vectors product(Vectors a, const Vectors& b) {
    VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) a[v] *= b[v];
    return a;
  }

  [[nodiscard]] HWY_INLINE Vectors weights_of(const Reach& reach) const {
    Vectors weights;
    VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) weights[v] =
        is_column_ ? splat(*reach.weights) : load(reach.weights + v * vec_lanes);
    return weights;
  }

  [[nodiscard]] HWY_INLINE UpdateView update_of(const Reach& reach, std::size_t r) const {
    return {reach.updates + r * update_length(members_), members_};
  }

  template <std::size_t Count>
  [[nodiscard]] HWY_INLINE std::array<Vectors, Count> dots(
      const std::array<const double*, Count>& regressors, Range members) const {
    std::array<Vectors, Count> sums;
    VOLLEY_UNROLL for (Vectors& sum : sums) sum = zeros();
    const std::size_t stride = stride_;
    const double* row = values_ + members.begin * stride;
    for (std::size_t m = members.begin; m < members.end; ++m, row += stride) {
      std::array<Vec, Count> anomalies;
      VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) anomalies[r] = splat(regressors[r][m]);
      VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
        const Vec x = in_register(load(row + v * vec_lanes));
        VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) sums[r][v] =
            fma(x, anomalies[r], sums[r][v]);
      }
    }
    return sums;
  }

  template <std::size_t Count>
  HWY_INLINE void move(const std::array<Move, Count> moves, Range members,
                       std::size_t step = 1) const {
    const std::size_t stride = stride_ * step;
    double* row = values_ + members.begin * stride_;
    for (std::size_t m = members.begin; m < members.end; m += step, row += stride) {
      std::array<Vec, Count> increments;
      VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) increments[r] =
          splat(moves[r].increments[m]);
      VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
        Vec x = load(row + v * vec_lanes);
        VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) x =
            fma(moves[r].coefficients[v], increments[r], x);
        store(x, row + v * vec_lanes);
      }
    }
  }

  /// All the dot products come from the lanes as they are, and each is corrected for the moves
  /// before it. That takes one store for a whole report, and stores are what limit the speed.
  template <std::size_t Count>
  HWY_INLINE void apply_report(const Reach& reach, std::size_t first) const {
    std::array<const double*, Count> regressors{};
    VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) regressors[r] =
        update_of(reach, first + r).regressor();
    std::array<Vectors, Count> sums = dots(regressors, {0, members_});
    std::array<Move, Count> moves;
    VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) {
      const UpdateView update = update_of(reach, first + r);
      VOLLEY_UNROLL for (std::size_t earlier = 0; earlier < r; ++earlier) {
        VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) sums[r][v] =
            fma(moves[earlier].coefficients[v], splat(update.couplings()[earlier]), sums[r][v]);
      }
      moves[r] = {product(sums[r], weights_of(reach)), update.increments()};
    }
    move(moves, {0, members_});
  }

  HWY_NOINLINE void apply_station(const Reach& reach) const {
    static_assert(longest_report == 3);
    std::size_t r = 0;
    for (; r + 3 <= reach.count; r += 3) apply_report<3>(reach, r);
    if (reach.count - r == 2) apply_report<2>(reach, r);
    if (reach.count - r == 1) apply_report<1>(reach, r);
  }

  /// Adds one member's terms to the dot products, after the moves that it is due.
  template <bool Stored>
  HWY_INLINE void visit(double* row, std::size_t m, const Move& older, const Move& last,
                        const double* regressor, Vectors& sums) const {
    const Vec older_increment = splat(Stored ? older.increments[m] : 0);
    const Vec increment = splat(last.increments[m]);
    const Vec anomaly = splat(regressor[m]);
    VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
      Vec x = load(row + v * vec_lanes);
      if constexpr (Stored) x = fma(older.coefficients[v], older_increment, x);
      x = fma(last.coefficients[v], increment, x);
      if constexpr (Stored) store(x, row + v * vec_lanes);
      sums[v] = fma(x, anomaly, sums[v]);
    }
  }

  template <bool StoresEven>
  [[nodiscard]] HWY_INLINE Vectors sweep(const Move& older, const Move& last,
                                         const double* regressor) const {
    Vectors sums = zeros();
    const std::size_t stride = stride_;
    const std::size_t members = members_;
    double* row = values_;
    std::size_t m = 0;
    for (; m + 1 < members; m += 2, row += 2 * stride) {
      visit<StoresEven>(row, m, older, last, regressor, sums);
      visit<!StoresEven>(row + stride, m + 1, older, last, regressor, sums);
    }
    if (m < members) visit<StoresEven>(row, m, older, last, regressor, sums);
    return sums;
  }

  /// Each pass makes the last observation's move and takes the next one's dot product. It stores
  /// only the even members or only the odd ones, since a store costs more than a move made twice.
  HWY_NOINLINE void apply_singles(std::span<const Reach> reaches) const {
    const auto move_for = [&](const Reach& reach, const Vectors& sums) HWY_ATTR {
      return Move{product(sums, weights_of(reach)), update_of(reach, 0).increments()};
    };
    Move last = move_for(reaches[0], dots(std::array{reaches[0].updates}, {0, members_})[0]);
    if (reaches.size() == 1) return move(std::array{last}, {0, members_});
    Move older{zeros(), last.increments};
    for (std::size_t k = 1; k < reaches.size(); ++k) {
      const Vectors sums = k % 2 == 0 ? sweep<true>(older, last, reaches[k].updates)
                                      : sweep<false>(older, last, reaches[k].updates);
      older = last;
      last = move_for(reaches[k], sums);
    }
    move(std::array{older, last}, {reaches.size() % 2, members_}, 2);
    move(std::array{last}, {1 - reaches.size() % 2, members_}, 2);
  }

  /// Makes a move in some of the vectors, and takes their dot products. `squares` gets the sum of
  /// each lane's squared anomalies, for which centring has taken away any large mean.
  template <std::size_t Begin, std::size_t End>
  HWY_INLINE void move_and_measure(const Move& last, const double* regressor,
                                   double share_of_a_member, Vectors& products,
                                   Vectors& squares) const {
    Vectors sums = zeros();
    Vectors totals = zeros();
    Vectors powers = zeros();
    const std::size_t stride = stride_;
    const std::size_t members = members_;
    double* row = values_;
    for (std::size_t m = 0; m < members; ++m, row += stride) {
      const Vec increment = splat(last.increments[m]);
      const Vec anomaly = splat(regressor[m]);
      VOLLEY_UNROLL for (std::size_t v = Begin; v < End; ++v) {
        const Vec x = fma(last.coefficients[v], increment, in_register(load(row + v * vec_lanes)));
        store(x, row + v * vec_lanes);
        sums[v] = fma(x, anomaly, sums[v]);
        totals[v] += x;
        powers[v] = fma(x, x, powers[v]);
      }
    }
    VOLLEY_UNROLL for (std::size_t v = Begin; v < End; ++v) {
      products[v] = sums[v];
      squares[v] = powers[v] - totals[v] * totals[v] * splat(share_of_a_member);
    }
  }

  static HWY_INLINE Vec confidence(std::span<const Vectors> slopes, std::size_t v) {
    Vec sum = splat(0);
    Vec squares = splat(0);
    for (const Vectors& group : slopes) {
      sum += group[v];
      squares = fma(group[v], group[v], squares);
    }
    const Vec excess =
        (sum * sum / squares - splat(1)) / splat(static_cast<double>(slopes.size() - 1));
    return hn::IfThenElseZero(excess > splat(0), excess);
  }

  double* values_;
  std::size_t stride_;
  std::size_t members_;
  bool is_column_;
};

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
