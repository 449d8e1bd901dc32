#include "assim_tools/regression_kernel.hpp"

#include <algorithm>
#include <array>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assim_tools/regression_kernel.cpp"
#include <hwy/foreach_target.h>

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
  Strip(const SitedTile& target, std::size_t first_lane)
      : values_(target.tile.values + first_lane),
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
        const std::size_t lanes = weigh(taper, stations.front(), reaches[count].weights);
        reaches[count].station = &stations.front();
        regressions += lanes * stations.front().count;
        count += lanes > 0 ? 1 : 0;
      }
      if (count > 0) apply(log, {reaches.data(), count});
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
      if (!taper.may_reach(apart, station.scale)) continue;
      weights[v] = taper.weight(apart, station.scale);
      const auto in_use = hn::FirstN(Tag(), lanes_in_use_ - v * vec_lanes);
      reached += hn::CountTrue(Tag(), hn::And(weights[v] > splat(0), in_use));
    }
    if (!is_column_) return reached;
    for (std::size_t v = 1; v < Width; ++v) weights[v] = weights[0];
    return reached > 0 ? lanes_in_use_ : 0;
  }

  /// One pass over the members: adds the last observation's `coefficients * increments`, if
  /// `Move`, and returns the dot product with the next one's `regressor`, if `Dot`.
  template <bool Move, bool Dot>
  HWY_INLINE Vectors sweep(const Vectors& coefficients, const double* increments,
                           const double* regressor) const {
    Vectors sums;
    for (Vec& sum : sums) sum = splat(0);
    const std::size_t stride = stride_;
    const std::size_t members = members_;
    double* row = values_;
    for (std::size_t m = 0; m < members; ++m, row += stride) {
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
        const Vectors sums = increments == nullptr
                                 ? sweep<false, true>(coefficients, nullptr, regressor)
                                 : sweep<true, true>(coefficients, increments, regressor);
        for (std::size_t v = 0; v < Width; ++v) coefficients[v] = sums[v] * reach.weights[v];
        increments = regressor + members_;
      }
    }
    sweep<true, false>(coefficients, increments, nullptr);
  }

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
                            const UpdateLog& log, std::span<const Station> stations) {
  if constexpr (Width > 1) {
    if (vectors.size() < Width)
      return regress_strip<Width - 1>(vectors, target, taper, log, stations);
  }
  return Strip<Width>(target, vectors.begin * vec_lanes).regress(taper, log, stations);
}

}  // namespace

std::uint64_t regress(const Localization& localization, const SitedTile& target,
                      const UpdateLog& log, std::span<const Station> stations) {
  const Taper taper(localization);
  const std::size_t vectors = divide_up(target.active, vec_lanes);
  const std::size_t strips = divide_up(vectors, widest_strip);
  std::uint64_t regressions = 0;
  for (std::size_t s = 0; s < strips; ++s) {
    regressions += regress_strip(share(vectors, strips, s), target, taper, log, stations);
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
