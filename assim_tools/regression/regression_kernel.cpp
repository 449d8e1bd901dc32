#include "assim_tools/regression/regression_kernel.hpp"

#include <algorithm>
#include <array>
#include <bit>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assim_tools/regression/regression_kernel.cpp"
#include <hwy/foreach_target.h>

#include "assim_tools/regression/strip-inl.hpp"
#include "localization/tapers/taper-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

constexpr std::size_t weighed_together = VectorTaper::measured_together;

/// Regresses stations onto one tile.
class TileRegression {
 public:
  TileRegression(const Localization& localization, const SitedTile& target, const UpdateLog& log)
      : taper_(localization),
        groups_(localization.groups),
        table_(localization.sampling_errors.get()),
        target_(target),
        log_(log),
        is_column_(target.is_column && target.variables == nullptr) {}

  /// There may be `weighed_together` at most.
  void regress(std::span<const Station> stations) {
    if (is_column_) weigh_for_column(stations);
    const std::size_t widest = needs_correlations() ? widest_inflated_strip : widest_strip;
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
  [[nodiscard]] bool needs_correlations() const {
    return target_.inflation.settings != nullptr || table_ != nullptr;
  }

  // These loops pick stations by the bits of a mask. A store whose address depends on a comparison
  // holds up all later loads on some machines.

  void weigh_for_column(std::span<const Station> stations) {
    taper_.measure(target_.site(0), stations, weights_.data());
    taper_.weigh(weights_.data(), stations.size());
    std::uint64_t reaching = 0;
    for (std::size_t s = 0; s < stations.size(); ++s)
      reaching |= std::uint64_t{weights_[s] > 0 ? 1U : 0U} << s;
    std::size_t count = 0;
    std::size_t observations = 0;
    for (; reaching != 0; reaching &= reaching - 1) {
      const auto s = static_cast<std::size_t>(std::countr_zero(reaching));
      reaches_[count++] = {log_.row(stations[s].first), stations[s].count, &weights_[s]};
      observations += stations[s].count;
    }
    count_ = count;
    regressions_ += observations * target_.active;
  }

  template <std::size_t Width>
  HWY_INLINE void weigh_for_strip(std::size_t first_lane, std::span<const Station> stations) {
    constexpr std::size_t lanes = Width * vec_lanes;
    const VectorTaper taper = taper_;
    const double* const sites = target_.sites + first_lane;
    const std::size_t stride = target_.tile.lanes;
    std::uint64_t near = 0;
    for (std::size_t s = 0; s < stations.size(); ++s)
      near |= std::uint64_t{taper.may_reach(stations[s], sites, stride, lanes) ? 1U : 0U} << s;
    const auto first_of = [&](std::uint64_t mask) -> const Station& {
      return stations[static_cast<std::size_t>(std::countr_zero(mask))];
    };
    double* weights = weights_.data();
    for (std::uint64_t left = near; left != 0; left &= left - 1, weights += lanes)
      taper.measure(first_of(left), sites, stride, lanes, weights);
    taper_.weigh(weights_.data(), static_cast<std::size_t>(weights - weights_.data()));

    const std::size_t in_use = std::min(lanes, target_.active - first_lane);
    const auto last_in_use = hn::FirstN(Tag(), in_use + vec_lanes - lanes);
    std::size_t count = 0;
    for (weights = weights_.data(); near != 0; near &= near - 1, weights += lanes) {
      const Station& station = first_of(near);
      std::size_t reached =
          hn::CountTrue(Tag(), hn::And(load(weights + lanes - vec_lanes) > splat(0), last_in_use));
      for (std::size_t i = 0; i + vec_lanes < lanes; i += vec_lanes)
        reached += hn::CountTrue(Tag(), load(weights + i) > splat(0));
      if (station.excluded != 0) reached = exclude(station.excluded, first_lane, {weights, in_use});
      if (reached == 0) continue;
      reaches_[count++] = {log_.row(station.first), station.count, weights};
      regressions_ += reached * station.count;
    }
    count_ = count;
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
  template <std::size_t Width = widest_inflated_strip>
  void regress_strip(std::size_t first_lane, std::size_t width, std::span<const Station> stations) {
    if constexpr (Width > 1) {
      if (width < Width) return regress_strip<Width - 1>(first_lane, width, stations);
    }
    if (!is_column_) weigh_for_strip<Width>(first_lane, stations);
    if (count_ == 0) return;
    const std::span<const Reach> reaches(reaches_.data(), count_);
    const Strip<Width> strip(target_.tile, first_lane, is_column_);
    if (groups_ > 1) return strip.apply_by_groups(reaches, groups_);
    if constexpr (Width <= widest_strip) {
      if (!needs_correlations()) return strip.apply(reaches);
    }
    if (target_.inflation.settings == nullptr)
      return strip.apply_with_correlations(reaches, nullptr, table_);
    const InflationUpdate<Width> inflate(*target_.inflation.settings, target_.tile.members,
                                         target_.inflation.lanes + first_lane, target_.tile.lanes);
    strip.apply_with_correlations(reaches, &inflate, table_);
  }

  VectorTaper taper_;
  std::size_t groups_;
  const SamplingErrorTable* table_;
  const SitedTile& target_;
  const UpdateLog& log_;
  bool is_column_;
  std::uint64_t regressions_ = 0;
  std::size_t count_ = 0;
  std::array<Reach, weighed_together> reaches_;
  alignas(64) std::array<double, weighed_together * widest_inflated_strip * vec_lanes> weights_;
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

RegressionKernel::RegressionKernel(Localization localization, Simd simd)
    : localization_(std::move(localization)), function_(VOLLEY_KERNEL(resolve(simd), regress)) {}

}  // namespace volley
#endif
