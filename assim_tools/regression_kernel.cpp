#include "assim_tools/regression_kernel.hpp"

#include <algorithm>
#include <array>
#include <cstring>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assim_tools/regression_kernel.cpp"
#include <hwy/foreach_target.h>

#include "inflation/adaptive-inl.hpp"
#include "localization/taper-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

/// As many vectors of sums and of coefficients as AVX2's sixteen registers hold.
constexpr std::size_t widest_strip = 6;

/// `Width` vectors of a tile's lanes, side by side.
template <std::size_t Width>
class Strip {
 public:
  Strip(const SitedTile& target, std::size_t first_lane, std::size_t groups)
      : target_(target),
        first_lane_(first_lane),
        groups_(groups),
        values_(target.tile.values + first_lane),
        sites_(target.sites + first_lane),
        stride_(target.tile.lanes),
        members_(target.tile.members),
        lanes_in_use_(std::min(Width * vec_lanes, target.active - first_lane)),
        is_column_(target.is_column) {}

  std::uint64_t regress(const Taper& taper, const UpdateLog& log,
                        std::span<const Station> stations) const {
    std::uint64_t regressions = 0;
    // Weighing many stations in a loop of its own hides the taper's long latency.
    std::array<Reach, 48> reaches;
    while (!stations.empty()) {
      std::size_t count = 0;
      for (; count < reaches.size() && !stations.empty(); stations = stations.subspan(1)) {
        std::size_t lanes = weigh(taper, stations.front(), reaches[count].weights);
        if (stations.front().excluded != 0 && lanes > 0)
          lanes = exclude(stations.front().excluded, reaches[count].weights);
        reaches[count].station = &stations.front();
        regressions += lanes * stations.front().count;
        count += lanes > 0 ? 1 : 0;
      }
      if (count == 0) break;
      if (groups_ > 1) {
        apply_by_groups(log, {reaches.data(), count});
      } else if (target_.inflation.settings != nullptr) {
        apply_and_inflate(log, {reaches.data(), count});
      } else {
        apply(log, {reaches.data(), count});
      }
    }
    return regressions;
  }

 private:
  using Vectors = std::array<Vec, Width>;

  struct Reach {
    Vectors weights;
    const Station* station;
  };

  /// Returns the number of lanes with a weight above zero.
  HWY_INLINE std::size_t weigh(const Taper& taper, const Station& station, Vectors& weights) const {
    std::size_t reached = 0;
    for (std::size_t v = 0; v < (is_column_ ? 1 : Width); ++v) {
      const Taper::Separation apart =
          taper.separation(station.site, sites_ + v * vec_lanes, stride_);
      weights[v] = splat(0);
      if (!Taper::may_reach(apart, station)) continue;
      weights[v] = taper.weight(apart, splat(station.scale), splat(station.vertical_scale));
      const auto in_use = hn::FirstN(Tag(), lanes_in_use_ - v * vec_lanes);
      reached += hn::CountTrue(Tag(), hn::And(weights[v] > splat(0), in_use));
    }
    if (!is_column_) return reached;
    for (std::size_t v = 1; v < Width; ++v) weights[v] = weights[0];
    return reached > 0 ? lanes_in_use_ : 0;
  }

  /// Takes away the weights of the lanes of some variables, and counts those that are left.
  std::size_t exclude(std::uint64_t variables, Vectors& weights) const {
    std::array<double, Width * vec_lanes> lanes;
    std::memcpy(lanes.data(), weights.data(), sizeof lanes);
    std::size_t reached = 0;
    for (std::size_t i = 0; i < lanes_in_use_; ++i) {
      if ((target_.variables[first_lane_ + i] & variables) != 0) lanes[i] = 0;
      reached += lanes[i] > 0 ? 1U : 0U;
    }
    for (std::size_t v = 0; v < Width; ++v) weights[v] = load(&lanes[v * vec_lanes]);
    return reached;
  }

  /// One pass over the members: adds the last observation's `coefficients * increments`, if
  /// `Move`, and returns the dot product with the next one's `regressor`, if `Dot`.
  template <bool Move, bool Dot>
  HWY_INLINE Vectors sweep(const Vectors& coefficients, const double* increments,
                           const double* regressor, Range members) const {
    Vectors sums;
    for (Vec& sum : sums) sum = splat(0);
    const std::size_t stride = stride_;
    double* row = values_ + members.begin * stride;
    for (std::size_t m = members.begin; m < members.end; ++m, row += stride) {
      const Vec increment = splat(Move ? increments[m] : 0);
      const Vec anomaly = splat(Dot ? regressor[m] : 0);
#pragma GCC unroll 6
      for (std::size_t v = 0; v < Width; ++v) {
        Vec x = load(row + v * vec_lanes);
        if constexpr (Move) {
          x = fma(coefficients[v], increment, x);
          store(x, row + v * vec_lanes);
        }
        if constexpr (Dot) sums[v] = fma(x, anomaly, sums[v]);
      }
    }
    return sums;
  }

  HWY_INLINE void apply(const UpdateLog& log, std::span<const Reach> reaches) const {
    Vectors coefficients;
    for (Vec& coefficient : coefficients) coefficient = splat(0);
    const double* increments = nullptr;
    for (const Reach& reach : reaches) {
      for (std::size_t r = 0; r < reach.station->count; ++r) {
        const double* regressor = log.row(reach.station->first + r);
        const Vectors sums =
            increments == nullptr
                ? sweep<false, true>(coefficients, nullptr, regressor, {0, members_})
                : sweep<true, true>(coefficients, increments, regressor, {0, members_});
        for (std::size_t v = 0; v < Width; ++v) coefficients[v] = sums[v] * reach.weights[v];
        increments = regressor + members_;
      }
    }
    sweep<true, false>(coefficients, increments, nullptr, {0, members_});
  }

  /// The sum of each lane's squared anomalies. Centring has taken away any large mean.
  [[nodiscard]] HWY_INLINE Vectors squared_anomalies() const {
    Vectors sums;
    Vectors squares;
    for (std::size_t v = 0; v < Width; ++v) sums[v] = squares[v] = splat(0);
    for (std::size_t m = 0; m < members_; ++m) {
#pragma GCC unroll 6
      for (std::size_t v = 0; v < Width; ++v) {
        const Vec x = load(values_ + m * stride_ + v * vec_lanes);
        sums[v] += x;
        squares[v] = fma(x, x, squares[v]);
      }
    }
    for (std::size_t v = 0; v < Width; ++v)
      squares[v] -= sums[v] * sums[v] * splat(1 / static_cast<double>(members_));
    return squares;
  }

  /// Each observation updates a lane's inflation, before it moves the lane.
  HWY_NOINLINE void apply_and_inflate(const UpdateLog& log, std::span<const Reach> reaches) const {
    double* const factors = target_.inflation.lanes + first_lane_;
    const InflationUpdate<Width> update(*target_.inflation.settings, members_, factors,
                                        factors + stride_);
    Vectors coefficients;
    for (Vec& coefficient : coefficients) coefficient = splat(0);
    const double* increments = nullptr;
    for (const Reach& reach : reaches) {
      for (std::size_t r = 0; r < reach.station->count; ++r) {
        const double* regressor = log.row(reach.station->first + r);
        const Vectors sums =
            increments == nullptr
                ? sweep<false, true>(coefficients, nullptr, regressor, {0, members_})
                : sweep<true, true>(coefficients, increments, regressor, {0, members_});
        InnovationStatistics statistics{};
        std::memcpy(&statistics, regressor + 2 * members_, sizeof statistics);
        Vectors gamma = squared_anomalies();
        for (std::size_t v = 0; v < Width; ++v) {
          coefficients[v] = sums[v] * reach.weights[v];
          gamma[v] = hn::IfThenElseZero(
              gamma[v] > splat(0),
              hn::Abs(coefficients[v]) * hn::Sqrt(splat(statistics.squares) / gamma[v]));
        }
        update(gamma, statistics);
        increments = regressor + members_;
      }
    }
    sweep<true, false>(coefficients, increments, nullptr, {0, members_});
  }

  /// The hierarchical filter (Anderson 2007): the weight is at most the groups' confidence in their
  /// regression coefficients.
  HWY_NOINLINE void apply_by_groups(const UpdateLog& log, std::span<const Reach> reaches) const {
    std::array<Vectors, Localization::most_groups> slopes;
    for (const Reach& reach : reaches) {
      for (std::size_t r = 0; r < reach.station->count; ++r) {
        const double* regressor = log.row(reach.station->first + r);
        for (std::size_t g = 0; g < groups_; ++g) {
          slopes[g] =
              sweep<false, true>(reach.weights, nullptr, regressor, share(members_, groups_, g));
        }
        for (std::size_t v = 0; v < Width; ++v) {
          const Vec weight = hn::Min(reach.weights[v], confidence({slopes.data(), groups_}, v));
          for (std::size_t g = 0; g < groups_; ++g) slopes[g][v] *= weight;
        }
        for (std::size_t g = 0; g < groups_; ++g) {
          sweep<true, false>(slopes[g], regressor + members_, nullptr, share(members_, groups_, g));
        }
      }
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

  const SitedTile& target_;
  std::size_t first_lane_;
  std::size_t groups_;
  double* values_;
  const double* sites_;
  std::size_t stride_;
  std::size_t members_;
  std::size_t lanes_in_use_;
  bool is_column_;
};

/// Picks the instance of Strip for a width known only at run time.
template <std::size_t Width = widest_strip>
std::uint64_t regress_strip(Range vectors, const SitedTile& target, const Taper& taper,
                            std::size_t groups, const UpdateLog& log,
                            std::span<const Station> stations) {
  if constexpr (Width > 1) {
    if (vectors.size() < Width)
      return regress_strip<Width - 1>(vectors, target, taper, groups, log, stations);
  }
  return Strip<Width>(target, vectors.begin * vec_lanes, groups).regress(taper, log, stations);
}

}  // namespace

std::uint64_t regress(const Localization& localization, const SitedTile& target,
                      const UpdateLog& log, std::span<const Station> stations) {
  const Taper taper(localization);
  const std::size_t vectors = divide_up(target.active, vec_lanes);
  const std::size_t strips = divide_up(vectors, widest_strip);
  std::uint64_t regressions = 0;
  for (std::size_t s = 0; s < strips; ++s) {
    regressions +=
        regress_strip(share(vectors, strips, s), target, taper, localization.groups, log, stations);
  }
  return regressions;
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

RegressionKernel::RegressionKernel(const Localization& localization, Simd simd)
    : localization_(localization), function_(VOLLEY_KERNEL(resolve(simd), regress)) {}

}  // namespace volley
#endif
