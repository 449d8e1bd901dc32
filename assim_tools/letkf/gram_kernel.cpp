#include "assim_tools/letkf/gram_kernel.hpp"

#include <algorithm>
#include <array>

#include "core/parallel/layout.hpp"

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assim_tools/letkf/gram_kernel.cpp"
#include <hwy/foreach_target.h>

#include "localization/taper-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

class GramSums {
 public:
  GramSums(const ScaledObservations& observations, double* sums)
      : observations_(observations),
        length_(observations.length),
        matrix_(sums),
        vector_(sums + length_ * length_),
        packed_(vector_ + length_) {}

  HWY_INLINE void add(std::size_t row, double root_of_weight) {
    const double* const from = observations_.anomalies.data() + row * length_;
    const Vec innovation = splat(root_of_weight * observations_.innovations[row]);
    for (std::size_t m = 0; m < length_; m += vec_lanes) {
      const Vec value = splat(root_of_weight) * load(from + m);
      store(value, packed_ + count_ * length_ + m);
      store(fma(value, innovation, load(vector_ + m)), vector_ + m);
    }
    if (++count_ == GramKernel::packed_rows) flush();
  }

  void prefetch(const Station& station) const {
    const double* const from = observations_.anomalies.data() + station.first * length_;
    for (std::size_t m = 0; m < std::min<std::size_t>(station.count, 4) * length_;
         m += lane_multiple) {
      __builtin_prefetch(from + m, 0, 2);
    }
  }

  void flush() {
    constexpr std::size_t widest = vec_lanes == lane_multiple ? 2 : 1;  // As the registers allow.
    for (std::size_t i = 0; i < length_; i += lane_multiple) {
      std::size_t j = 0;
      for (; j + widest * vec_lanes <= i + lane_multiple; j += widest * vec_lanes)
        add_block<widest>(i, j);
      if (j < i + lane_multiple) add_block<1>(i, j);
    }
    count_ = 0;
  }

 private:
  template <std::size_t Width>
  HWY_INLINE void add_block(std::size_t i, std::size_t j) const {
    std::array<Vec, lane_multiple * Width> sums;
    const auto place = [&](std::size_t s) {
      return matrix_ + (i + s / Width) * length_ + j + s % Width * vec_lanes;
    };
#pragma GCC unroll 16
    for (std::size_t s = 0; s < lane_multiple * Width; ++s) sums[s] = load(place(s));
    for (const double* row = packed_; row < packed_ + count_ * length_; row += length_) {
#pragma GCC unroll 16
      for (std::size_t s = 0; s < lane_multiple * Width; ++s) {
        sums[s] = fma(splat(row[i + s / Width]), load(row + j + s % Width * vec_lanes), sums[s]);
      }
    }
#pragma GCC unroll 16
    for (std::size_t s = 0; s < lane_multiple * Width; ++s) store(sums[s], place(s));
  }

  const ScaledObservations& observations_;
  std::size_t length_;
  double* matrix_;
  double* vector_;
  double* packed_;
  std::size_t count_ = 0;
};

constexpr std::size_t weighed_together = 32;

/// The square root of the taper of each station.
HWY_INLINE std::array<double, weighed_together> roots_of_weights(
    const Taper& taper, const Site& site, std::span<const Station> stations) {
  std::array<double, 4 * weighed_together> sites{};
  std::array<double, weighed_together> values{};
  std::array<double, weighed_together> vertical_scales{};
  for (std::size_t s = 0; s < stations.size(); ++s) {
    for (std::size_t c = 0; c < site.size(); ++c)
      sites[c * weighed_together + s] = stations[s].site[c];
    values[s] = stations[s].scale;
    vertical_scales[s] = stations[s].vertical_scale;
  }
  for (std::size_t s = 0; s < stations.size(); s += vec_lanes) {
    const Vec weight = taper.weight(taper.separation(site, &sites[s], weighed_together),
                                    load(&values[s]), load(&vertical_scales[s]));
    store(hn::Sqrt(weight), &values[s]);
  }
  return values;
}

}  // namespace

std::size_t accumulate_gram(const ScaledObservations& observations,
                            const Localization& localization, const Site& site,
                            std::uint64_t variable, std::span<const Station> stations,
                            double* storage) {
  const Taper taper(localization);
  GramSums sums(observations, storage);
  std::size_t count = 0;
  for (std::size_t first = 0; first < stations.size(); first += weighed_together) {
    const std::size_t end = std::min(first + weighed_together, stations.size());
    const auto roots = roots_of_weights(taper, site, Range{first, end}.of(stations));
    for (std::size_t s = first; s < end; ++s) {
      if (s + 8 < stations.size()) sums.prefetch(stations[s + 8]);
      if (roots[s - first] == 0 || (stations[s].excluded & variable) != 0) continue;
      for (std::size_t r = 0; r < stations[s].count; ++r)
        sums.add(stations[s].first + r, roots[s - first]);
      count += stations[s].count;
    }
  }
  sums.flush();
  return count;
}

double root_of_weight(const Localization& localization, const Site& site, const Station& station) {
  return roots_of_weights(Taper(localization), site, {&station, 1})[0];
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

GramKernel::GramKernel(const ScaledObservations& observations, const Localization& localization,
                       Simd simd)
    : observations_(observations),
      localization_(localization),
      simd_(resolve(simd)),
      sums_((length() + 1 + packed_rows) * length()) {}

void GramKernel::for_each_weight(const Site& site, std::uint64_t variable,
                                 std::span<const Station> stations,
                                 const std::function<void(std::size_t, double)>& use) const {
  for (const Station& station : stations) {
    const double root = VOLLEY_KERNEL(simd_, root_of_weight)(localization_, site, station);
    if (root == 0 || (station.excluded & variable) != 0) continue;
    for (std::size_t r = 0; r < station.count; ++r) use(station.first + r, root);
  }
}

std::size_t GramKernel::accumulate(const Site& site, std::uint64_t variable,
                                   std::span<const Station> stations) {
  std::fill_n(sums_.data(), (length() + 1) * length(), 0.0);
  return VOLLEY_KERNEL(simd_, accumulate_gram)(observations_, localization_, site, variable,
                                               stations, sums_.data());
}

}  // namespace volley
#endif
