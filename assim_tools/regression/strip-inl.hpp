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
#include "core/numerics/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

/// As many vectors as there are registers for, with three sums for each.
inline constexpr std::size_t widest_strip = vec_lanes == lane_multiple ? 6 : 4;

/// The observations of a station that reaches a strip.
template <typename Real>
struct ReachOf {
  std::uint32_t first;  ///< Their first row in the log.
  std::uint32_t count;
  const Real* weights;
};

/// `Width` vectors of a tile's lanes, side by side.
template <typename Real, std::size_t Width>
class Strip {
 public:
  using Vec = VecOf<Real>;
  using Vectors = std::array<Vec, Width>;
  using Reach = ReachOf<Real>;
  static constexpr std::size_t vec_lanes = lanes_of<Real>;
  static HWY_INLINE Vec splat(Real value) { return HWY_NAMESPACE::splat<Real>(value); }

  /// Each lane is to gain its coefficient times the increments.
  struct Move {
    Vectors coefficients;
    const Real* increments;
  };

  /// The rows of `values` lie `stride` apart. In a column, one weight serves all lanes.
  Strip(Real* values, std::size_t stride, std::size_t members, bool is_column, const Real* log)
      : values_(values), stride_(stride), members_(members), is_column_(is_column), log_(log) {}

  [[nodiscard]] std::size_t members() const { return members_; }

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

  /// The hierarchical filter (Anderson 2007): the weight is at most the groups' confidence in their
  /// regression coefficients.
  HWY_NOINLINE void apply_by_groups(std::span<const Reach> reaches, std::size_t groups) const {
    std::array<Vectors, Localization::most_groups> slopes;
    for (const Reach& reach : reaches) {
      for (std::size_t r = 0; r < reach.count; ++r) {
        const UpdateView<Real> update = update_of(reach, r);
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

  [[nodiscard]] HWY_INLINE UpdateView<Real> update_of(const Reach& reach, std::size_t r) const {
    return {log_ + (reach.first + r) * update_length<Real>(members_), members_};
  }

  template <std::size_t Count>
  [[nodiscard]] HWY_INLINE std::array<Vectors, Count> dots(
      const std::array<const Real*, Count>& regressors, Range members) const {
    std::array<Vectors, Count> sums;
    VOLLEY_UNROLL for (Vectors& sum : sums) sum = zeros();
    const std::size_t stride = stride_;
    const Real* row = values_ + members.begin * stride;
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
    Real* row = values_ + members.begin * stride_;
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

  /// A dot product, and the sum of each lane's squared anomalies. Centring has taken away any large
  /// mean, but in floats the spread may since have become small beside what was left.
  [[nodiscard]] HWY_INLINE std::array<Vectors, 2> dot_and_squares(const Real* regressor) const {
    Vectors sums = zeros();
    Vectors totals = zeros();
    Vectors powers = zeros();
    const std::size_t stride = stride_;
    const Real* row = values_;
    for (std::size_t m = 0; m < members_; ++m, row += stride) {
      const Vec anomaly = splat(regressor[m]);
      VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) {
        Vec x = in_register(load(row + v * vec_lanes));
        sums[v] = fma(x, anomaly, sums[v]);
        if constexpr (std::is_same_v<Real, float>) x -= load(afresh(values_) + v * vec_lanes);
        totals[v] += x;
        powers[v] = fma(x, x, powers[v]);
      }
    }
    const Vec share_of_a_member = splat(1 / static_cast<Real>(members_));
    VOLLEY_UNROLL for (std::size_t v = 0; v < Width; ++v) powers[v] -=
        totals[v] * totals[v] * share_of_a_member;
    return {sums, powers};
  }

 private:
  /// All the dot products come from the lanes as they are, and each is corrected for the moves
  /// before it. That takes one store for a whole report, and stores are what limit the speed.
  template <std::size_t Count>
  HWY_INLINE void apply_report(const Reach& reach, std::size_t first) const {
    std::array<const Real*, Count> regressors{};
    VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) regressors[r] =
        update_of(reach, first + r).regressor();
    std::array<Vectors, Count> sums = dots(regressors, {0, members_});
    std::array<Move, Count> moves;
    VOLLEY_UNROLL for (std::size_t r = 0; r < Count; ++r) {
      const UpdateView<Real> update = update_of(reach, first + r);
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
  HWY_INLINE void visit(Real* row, std::size_t m, const Move& older, const Move& last,
                        const Real* regressor, Vectors& sums) const {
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
                                         const Real* regressor) const {
    Vectors sums = zeros();
    const std::size_t stride = stride_;
    const std::size_t members = members_;
    Real* row = values_;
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
    Move last = move_for(reaches[0],
                         dots(std::array{update_of(reaches[0], 0).regressor()}, {0, members_})[0]);
    if (reaches.size() == 1) return move(std::array{last}, {0, members_});
    Move older{zeros(), last.increments};
    for (std::size_t k = 1; k < reaches.size(); ++k) {
      const Real* const regressor = update_of(reaches[k], 0).regressor();
      const Vectors sums =
          k % 2 == 0 ? sweep<true>(older, last, regressor) : sweep<false>(older, last, regressor);
      older = last;
      last = move_for(reaches[k], sums);
    }
    move(std::array{older, last}, {reaches.size() % 2, members_}, 2);
    move(std::array{last}, {1 - reaches.size() % 2, members_}, 2);
  }

  static HWY_INLINE Vec confidence(std::span<const Vectors> slopes, std::size_t v) {
    Vec sum = splat(0);
    Vec squares = splat(0);
    for (const Vectors& group : slopes) {
      sum += group[v];
      squares = fma(group[v], group[v], squares);
    }
    const Vec excess =
        (sum * sum / squares - splat(1)) / splat(static_cast<Real>(slopes.size() - 1));
    return hn::IfThenElseZero(excess > splat(0), excess);
  }

  Real* values_;
  std::size_t stride_;
  std::size_t members_;
  bool is_column_;
  const Real* log_;
};

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
