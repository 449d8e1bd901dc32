#include "assim_tools/regression_kernel.hpp"

#include <algorithm>
#include <array>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assim_tools/regression_kernel.cpp"
#include <hwy/foreach_target.h>

#include "assim_tools/strip-inl.hpp"
#include "localization/taper-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

constexpr std::size_t weighed_together = Taper::weighed_together;

/// Regresses stations onto one tile. Weighing many of them in a loop of its own hides the taper's
/// long latency.
class TileRegression {
 public:
  TileRegression(const Localization& localization, const SitedTile& target, const UpdateLog& log)
      : taper_(localization),
        groups_(localization.groups),
        target_(target),
        log_(log),
        is_column_(target.is_column && target.variables == nullptr) {}

  /// There may be `weighed_together` at most.
  void regress(std::span<const Station> stations) {
    if (is_column_) weigh_for_column(stations);
    const std::size_t widest =
        target_.inflation.settings != nullptr ? widest_strip - 1 : widest_strip;
    std::size_t vectors = divide_up(target_.active, vec_lanes);
    for (std::size_t lane = 0; vectors > 0;) {
      const std::size_t width =
          vectors <= widest ? vectors : divide_up(vectors, divide_up(vectors, widest));
      regress_strip(lane, width, stations);
      lane += width * vec_lanes;
      vectors -= width;
    }
  }

  [[nodiscard]] std::uint64_t regressions() const { return regressions_; }

 private:
  /// `lanes` of them have a weight above zero.
  HWY_INLINE void add(const Station& station, const double* weights, std::size_t lanes) {
    reaches_[count_] = {log_.row(station.first), station.count, weights};
    regressions_ += lanes * station.count;
    count_ += lanes > 0 ? 1 : 0;
  }

  void weigh_for_column(std::span<const Station> stations) {
    taper_.weigh(target_.site(0), stations, column_weights_);
    count_ = 0;
    for (std::size_t s = 0; s < stations.size(); ++s)
      add(stations[s], &column_weights_[s], column_weights_[s] > 0 ? target_.active : 0);
  }

  template <std::size_t Width>
  HWY_INLINE void weigh_for_strip(std::size_t first_lane, std::span<const Station> stations) {
    const std::size_t in_use = std::min(Width * vec_lanes, target_.active - first_lane);
    count_ = 0;
    for (const Station& station : stations) {
      double* const weights = &weights_[count_ * Width * vec_lanes];
      std::size_t reached = 0;
      for (std::size_t i = 0; i < Width * vec_lanes; i += vec_lanes) {
        const Taper::Separation apart =
            taper_.separation(station.site, target_.sites + first_lane + i, target_.tile.lanes);
        Vec weight = splat(0);
        if (Taper::may_reach(apart, station)) {
          weight = taper_.weight(apart, splat(station.scale), splat(station.vertical_scale));
          reached +=
              hn::CountTrue(Tag(), hn::And(weight > splat(0), hn::FirstN(Tag(), in_use - i)));
        }
        store(weight, weights + i);
      }
      if (station.excluded != 0 && reached > 0)
        reached = exclude(station.excluded, first_lane, {weights, in_use});
      add(station, weights, reached);
    }
  }

  /// Takes away the weights of the lanes of some variables, and counts those that are left.
  [[nodiscard]] std::size_t exclude(std::uint64_t variables, std::size_t first_lane,
                                    std::span<double> weights) const {
    std::size_t reached = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if ((target_.variables[first_lane + i] & variables) != 0) weights[i] = 0;
      reached += weights[i] > 0 ? 1U : 0U;
    }
    return reached;
  }

  /// Picks the instance of Strip for a width known only at run time.
  template <std::size_t Width = widest_strip>
  void regress_strip(std::size_t first_lane, std::size_t width, std::span<const Station> stations) {
    if constexpr (Width > 1) {
      if (width < Width) return regress_strip<Width - 1>(first_lane, width, stations);
    }
    if (!is_column_) weigh_for_strip<Width>(first_lane, stations);
    if (count_ == 0) return;
    const std::span<const Reach> reaches(reaches_.data(), count_);
    const Strip<Width> strip(target_.tile, first_lane, is_column_);
    if (groups_ > 1) return strip.apply_by_groups(reaches, groups_);
    if (target_.inflation.settings == nullptr) return strip.apply(reaches);
    double* const factors = target_.inflation.lanes + first_lane;
    strip.apply_and_inflate(reaches, {*target_.inflation.settings, target_.tile.members, factors,
                                      factors + target_.tile.lanes});
  }

  Taper taper_;
  std::size_t groups_;
  const SitedTile& target_;
  const UpdateLog& log_;
  bool is_column_;
  std::uint64_t regressions_ = 0;
  std::size_t count_ = 0;
  std::array<Reach, weighed_together> reaches_;
  std::array<double, weighed_together> column_weights_;
  alignas(64) std::array<double, weighed_together * widest_strip * vec_lanes> weights_;
};

}  // namespace

std::uint64_t regress(const Localization& localization, const SitedTile& target,
                      const UpdateLog& log, std::span<const Station> stations) {
  TileRegression regression(localization, target, log);
  for (std::size_t s = 0; s < stations.size(); s += weighed_together)
    regression.regress(stations.subspan(s, std::min(weighed_together, stations.size() - s)));
  return regression.regressions();
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

RegressionKernel::RegressionKernel(const Localization& localization, Simd simd)
    : localization_(localization), function_(VOLLEY_KERNEL(resolve(simd), regress)) {}

}  // namespace volley
#endif
