// The tapers of a tile, and its division into strips. Highway includes this file once for each
// instruction set.
#if defined(VOLLEY_TILE_REGRESSION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef VOLLEY_TILE_REGRESSION_INL
#undef VOLLEY_TILE_REGRESSION_INL
#else
#define VOLLEY_TILE_REGRESSION_INL
#endif

#include <algorithm>
#include <array>
#include <bit>

#include "assim_tools/regression/correlations-inl.hpp"
#include "localization/tapers/taper-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

/// Regresses stations onto one tile.
template <typename Real>
class TileRegression {
 public:
  TileRegression(const Localization& localization, const SitedTileOf<Real>& target,
                 UpdateRows<Real> log)
      : taper_(localization),
        groups_(localization.groups),
        table_(localization.sampling_errors.get()),
        target_(target),
        log_(log),
        is_column_(target.is_column && target.variables == nullptr) {}

  /// Returns the number of pairs of a lane and an observation whose weight is above zero.
  std::uint64_t operator()(std::span<const Station> stations) {
    for (std::size_t s = 0; s < stations.size(); s += weighed_together)
      regress(stations.subspan(s, std::min(weighed_together, stations.size() - s)));
    return regressions_;
  }

 private:
  using Reach = ReachOf<Real>;
  static constexpr std::size_t vec_lanes = lanes_of<Real>;
  static constexpr std::size_t weighed_together = VectorTaper::measured_together;

  void regress(std::span<const Station> stations) {
    if (is_column_) weigh_for_column(stations);
    std::size_t vectors = divide_up(target_.active, vec_lanes);
    for (std::size_t lane = 0; vectors > 0;) {
      const std::size_t width =
          vectors <= widest_strip ? vectors : divide_up(vectors, divide_up(vectors, widest_strip));
      regress_strip(lane, width, stations);
      lane += width * vec_lanes;
      vectors -= width;
    }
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
      reaches_[count++] = {stations[s].first, stations[s].count, &weights_[s]};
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
    Real* weights = weights_.data();
    for (std::uint64_t left = near; left != 0; left &= left - 1, weights += lanes)
      taper.measure(first_of(left), sites, stride, lanes, weights);
    taper_.weigh(weights_.data(), static_cast<std::size_t>(weights - weights_.data()));

    const std::size_t in_use = std::min(lanes, target_.active - first_lane);
    const auto last_in_use = hn::FirstN(TagOf<Real>(), in_use + vec_lanes - lanes);
    std::size_t count = 0;
    for (weights = weights_.data(); near != 0; near &= near - 1, weights += lanes) {
      const Station& station = first_of(near);
      std::size_t reached = hn::CountTrue(
          TagOf<Real>(), hn::And(load(weights + lanes - vec_lanes) > splat<Real>(0), last_in_use));
      for (std::size_t i = 0; i + vec_lanes < lanes; i += vec_lanes)
        reached += hn::CountTrue(TagOf<Real>(), load(weights + i) > splat<Real>(0));
      if (station.excluded != 0) reached = exclude(station.excluded, first_lane, {weights, in_use});
      if (reached == 0) continue;
      reaches_[count++] = {station.first, station.count, weights};
      regressions_ += reached * station.count;
    }
    count_ = count;
  }

  /// Takes away the weights of the lanes of some variables, and counts those that are left.
  [[nodiscard]] std::size_t exclude(std::uint64_t variables, std::size_t first_lane,
                                    std::span<Real> weights) const {
    std::size_t reached = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if ((target_.variables[first_lane + i] & variables) != 0) weights[i] = 0;
      reached += weights[i] > 0 ? 1U : 0U;
    }
    return reached;
  }

  void mark_reached(std::span<const Reach> reaches, Real* reached, std::size_t width) const {
    for (std::size_t i = 0; i < width * vec_lanes; i += vec_lanes) {
      VecOf<Real> sum = load(reached + i);
      for (const Reach& reach : reaches) {
        if (hn::AllTrue(TagOf<Real>(), sum > splat<Real>(0))) break;
        sum += is_column_ ? splat<Real>(*reach.weights) : load(reach.weights + i);
      }
      store(sum, reached + i);
    }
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
    if (target_.reached != nullptr) mark_reached(reaches, target_.reached + first_lane, Width);
    const TileOf<Real>& tile = target_.tile;
    const Strip<Real, Width> strip(tile.values + first_lane, tile.lanes, tile.members, is_column_,
                                   log_.rows);
    if (groups_ > 1) return strip.apply_by_groups(reaches, groups_);
    if (target_.inflation == nullptr && table_ == nullptr) return strip.apply(reaches);
    std::optional<InflationUpdate<Real, Width>> inflation;
    if (target_.inflation != nullptr)
      inflation.emplace(*target_.inflation, tile.members, target_.factors + first_lane, tile.lanes);
    CorrelatedStrip<Real, Width>(
        strip, log_.multiples, target_.spreads == nullptr ? nullptr : target_.spreads + first_lane,
        tile.lanes, table_, inflation ? &*inflation : nullptr)
        .apply(reaches);
  }

  VectorTaper taper_;
  std::size_t groups_;
  const SamplingErrorTable* table_;
  const SitedTileOf<Real>& target_;
  UpdateRows<Real> log_;
  bool is_column_;
  std::uint64_t regressions_ = 0;
  std::size_t count_ = 0;
  std::array<Reach, weighed_together> reaches_;
  alignas(64) std::array<Real, weighed_together * widest_strip * vec_lanes> weights_;
};

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
