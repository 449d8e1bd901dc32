// Distances and the taper in vector lanes. It uses only correctly rounded operations, so each
// instruction set gives the same bits. Highway includes this file once for each of them.
#if defined(VOLLEY_TAPER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef VOLLEY_TAPER_INL
#undef VOLLEY_TAPER_INL
#else
#define VOLLEY_TAPER_INL
#endif

#include <algorithm>
#include <array>
#include <span>

#include "core/numerics/lanes-inl.hpp"
#include "core/range.hpp"
#include "localization/localization.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {

/// Gaspari and Cohn (1999), equation 4.10, for rho = distance / half-width. The outer piece is
/// factored, so that it falls to exactly zero at 2 with no cancellation.
template <typename V>
HWY_INLINE V gaspari_cohn(V rho) {
  using Real = hn::TFromV<V>;
  const auto all = [](double value) HWY_ATTR { return splat<Real>(static_cast<Real>(value)); };
  rho = hn::Min(rho, all(2));
  const V cubic = fma(fma(fma(all(-0.25), rho, all(0.5)), rho, all(0.625)), rho, all(-5.0 / 3));
  const V inner = fma(cubic, rho * rho, all(1));
  const V gap_squared = (all(2) - rho) * (all(2) - rho);
  const V outer = gap_squared * gap_squared * fma(rho + all(2), rho, all(-0.5)) / (all(12) * rho);
  return hn::IfThenElse(rho > all(1), outer, inner);
}

class VectorTaper {
 public:
  /// A pair's separation, before the costly part.
  struct Separation {
    Vec straight_squared;  ///< As Domain::straight_squared.
    Vec vertical_squared;  ///< In vertical half-widths.
  };

  explicit VectorTaper(const Localization& localization)
      : taper_(&localization.taper),
        periods_{localization.domain.period(0), localization.domain.period(1)},
        is_curved_(localization.domain.is_curved),
        is_line_(localization.domain.dimensions == 1),
        has_levels_(localization.vertical_half_width != Localization::unlimited) {
    if (localization.damping)
      damping_ = {localization.level_at(localization.damping->end), localization.damping->downward};
    double widest = std::min(2 * localization.widest(), std::numbers::pi);
    for (; is_curved_ && widest > widest_series_angle; widest /= 2) ++halvings_;
  }

  /// From `from` to a vector of sites, whose four coordinates lie `stride` apart.
  HWY_INLINE Separation separation(const Site& from, const double* sites,
                                   std::size_t stride) const {
    const Vec dx = load(sites) - splat(from[0]);
    Separation result{splat(0), splat(0)};
    if (is_curved_) {
      const Vec dy = load(sites + stride) - splat(from[1]);
      const Vec dz = load(sites + 2 * stride) - splat(from[2]);
      result.straight_squared = fma(dx, dx, fma(dy, dy, dz * dz));
    } else {
      result.straight_squared = wrapped_squared(dx, 0);
      if (!is_line_)
        result.straight_squared += wrapped_squared(load(sites + stride) - splat(from[1]), 1);
    }
    if (has_levels_ && from[3] != no_level) {
      const Vec level = load(sites + 3 * stride);
      const Vec gap = hn::IfThenZeroElse(level == splat(no_level), level - splat(from[3]));
      result.vertical_squared = gap * gap;
    }
    return result;
  }

  /// False only if its weight is zero at all of `count` sites. A chord is never longer than its
  /// arc.
  [[nodiscard]] HWY_INLINE bool may_reach(const Station& station, const double* sites,
                                          std::size_t stride, std::size_t count) const {
    Vec least = splat(search_reach_squared);
    for (std::size_t i = 0; i < count; i += vec_lanes) {
      const Separation s = separation(station.site, sites + i, stride);
      least = hn::Min(least, fma(s.straight_squared, splat(station.scale),
                                 s.vertical_squared * splat(station.vertical_scale)));
    }
    return !hn::AllFalse(Tag(), least < splat(search_reach_squared));
  }

  // The taper is a long chain of operations, which overlap only if each half goes through many
  // pairs in a loop of its own. The first gives squared distances in half-widths, and `weigh` the
  // weights.

  template <typename Real>
  HWY_INLINE void measure(const Station& station, const double* sites, std::size_t stride,
                          std::size_t count, Real* distances) const {
    for (std::size_t i = 0; i < count; i += vec_lanes) {
      store(distance_squared(separation(station.site, sites + i, stride), splat(station.scale),
                             splat(station.vertical_scale)),
            distances + i);
    }
    for (std::size_t i = 0; damping_ && i < count; ++i)
      damp(distances[i], sites[3 * stride + i], station);
  }

  static constexpr std::size_t measured_together = 32;

  /// From one site to at most so many stations.
  template <typename Real>
  HWY_INLINE void measure(const Site& site, std::span<const Station> stations,
                          Real* distances) const {
    std::array<double, 6 * measured_together> columns;
    for (std::size_t s = 0; s < round_up(stations.size(), vec_lanes); ++s) {
      const Station& station = stations[std::min(s, stations.size() - 1)];
      for (std::size_t c = 0; c < 4; ++c) columns[c * measured_together + s] = station.site[c];
      columns[4 * measured_together + s] = station.scale;
      columns[5 * measured_together + s] = station.vertical_scale;
    }
    for (std::size_t s = 0; s < stations.size(); s += vec_lanes) {
      store(distance_squared(separation(site, &columns[s], measured_together),
                             load(&columns[4 * measured_together + s]),
                             load(&columns[5 * measured_together + s])),
            distances + s);
    }
    for (std::size_t s = 0; damping_ && s < stations.size(); ++s)
      damp(distances[s], site[3], stations[s]);
  }

  template <typename Real>
  HWY_INLINE void weigh(Real* values, std::size_t count) const {
    if (taper_->weigh) return weigh_by_function(std::span(values, count));
    for (std::size_t i = 0; i < count; i += lanes_of<Real>)
      store(gaspari_cohn(hn::Sqrt(load(values + i))), values + i);
  }

 private:
  /// A target that lies d vertical half-widths under the end of the damping gains 2 − d.
  template <typename Real>
  HWY_INLINE void damp(Real& distance_squared, double level, const Station& station) const {
    const double d =
        damping_->downward * (level - damping_->end) * std::sqrt(station.vertical_scale);
    if (level == no_level || d >= 2) return;
    const double distance = std::sqrt(static_cast<double>(distance_squared)) + 2 - std::max(d, 0.0);
    distance_squared = static_cast<Real>(distance * distance);
  }

  template <typename Real>
  HWY_NOINLINE void weigh_by_function(std::span<Real> values) const {
    std::array<double, 1024> block;
    for (std::size_t count = 0; !values.empty(); values = values.subspan(count)) {
      count = std::min(block.size(), values.size());
      for (std::size_t i = 0; i < count; ++i) block[i] = std::sqrt(static_cast<double>(values[i]));
      taper_->weigh({block.data(), count});
      for (std::size_t i = 0; i < count; ++i) values[i] = static_cast<Real>(block[i]);
    }
  }

  /// Up to this angle, eleven terms of the series are exact to round-off. Beyond the taper's reach
  /// they fall short but still rise, which is all that matters there.
  static constexpr double widest_series_angle = 0.41;

  /// arc^2 = sum over n >= 1 of 2 chord^(2n) / (n^2 binomial(2n, n)).
  static constexpr std::array<double, 11> series = [] {
    std::array<double, 11> terms{1};
    for (std::size_t i = 1; i < terms.size(); ++i) {
      const auto n = static_cast<double>(i);
      terms[i] = terms[i - 1] * n * n / ((2 * n + 1) * (2 * n + 2));
    }
    return terms;
  }();

  [[nodiscard]] HWY_INLINE Vec wrapped_squared(Vec gap, std::size_t axis) const {
    const Vec shortest = hn::Min(hn::Abs(gap), splat(periods_[axis]) - hn::Abs(gap));
    return shortest * shortest;
  }

  [[nodiscard]] HWY_INLINE Vec distance_squared(const Separation& s, Vec scale,
                                                Vec vertical_scale) const {
    const Vec across = is_curved_ ? arc_squared(s.straight_squared) : s.straight_squared;
    return fma(across, scale, s.vertical_squared * vertical_scale);
  }

  [[nodiscard]] HWY_INLINE Vec arc_squared(Vec chord_squared) const {
    double growth = 1;
    for (int i = 0; i < halvings_; ++i) {  // To the chord of half the arc.
      const Vec rest = hn::Max(splat(4) - chord_squared, splat(0));
      chord_squared = chord_squared / (splat(2) + hn::Sqrt(rest));
      growth *= 4;
    }
    // Estrin's scheme, whose chain is shorter than Horner's.
    const Vec square = chord_squared * chord_squared;
    const auto pair = [&](std::size_t i) HWY_ATTR {
      return fma(splat(series[i + 1]), chord_squared, splat(series[i]));
    };
    const Vec tail = fma(fma(splat(series[10]), square, pair(8)), square, pair(6));
    const Vec head = fma(fma(pair(4), square, pair(2)), square, pair(0));
    const Vec sum = fma(tail, square * square * square, head);
    return sum * chord_squared * splat(growth);
  }

  const Taper* taper_;
  std::array<double, 2> periods_;
  bool is_curved_;
  bool is_line_;
  bool has_levels_;
  int halvings_ = 0;
  std::optional<Damping> damping_;  ///< With its end in vertical half-widths.
};

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
