#include "assim_tools/local/gram_kernel.hpp"

#include <algorithm>
#include <array>
#include <bit>

// Highway compiles the rest of this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assim_tools/local/gram_kernel.cpp"
#include <hwy/foreach_target.h>

#include "localization/tapers/taper-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace volley::HWY_NAMESPACE {
namespace {

constexpr std::size_t weighed_together = VectorTaper::measured_together;
constexpr std::size_t slice_values = slice_entries * vec_lanes;

/// A few stations, and their weights at all places. One slice of their products fits in the
/// first-level cache.
class Chunk {
 public:
  Chunk(const ScaledObservations& observations, const Localization& localization,
        std::span<const Place> places)
      : observations_(observations), taper_(localization), places_(places) {
    for (std::size_t p = 0; p < most_places_together; ++p) {
      for (std::size_t c = 0; c < 4; ++c)
        sites_[c * most_places_together + p] = places[std::min(p, places.size() - 1)].site[c];
    }
  }

  [[nodiscard]] bool is_full() const { return count_ == capacity; }

  HWY_INLINE void add(const Station& station) {
    if (!taper_.may_reach(station, sites_.data(), most_places_together, places_.size())) return;
    double* const weights = weights_[count_].data();
    taper_.measure(station, sites_.data(), most_places_together, places_.size(), weights);
    taper_.weigh(weights, places_.size());
    for (std::size_t p = 0; p < places_.size() && station.excluded != 0; ++p) {
      if ((station.excluded & places_[p].variable) != 0) weights[p] = 0;
    }
    for (std::size_t i = 0; i < std::min<std::size_t>(station.count, 4) * observations_.stride();
         i += 8)
      __builtin_prefetch(observations_.anomalies(station.first) + i, 0, 2);
    stations_[count_++] = &station;
  }

  /// Returns the number of pairs of a place and a station with a weight above zero.
  std::size_t flush(std::span<const GramKernel::Entry> entries, double* sums) {
    std::array<std::uint64_t, most_places_together> reaching{};  // A bit for each station.
    for (std::size_t s = 0; s < count_; ++s) {
      for (std::size_t p = 0; p < places_.size(); ++p)
        reaching[p] |= weights_[s][p] > 0 ? std::uint64_t{1} << s : 0;
    }
    for (std::size_t e = 0; e < entries.size() && count_ > 0; e += slice_entries) {
      multiply(&entries[e]);
      for (std::size_t p = 0; p < places_.size(); ++p) {
        if (reaching[p] != 0)
          add_products(p, reaching[p], sums + (p * entries.size() + e) * vec_lanes);
      }
    }
    count_ = 0;
    std::size_t pairs = 0;
    for (const std::uint64_t stations : reaching)
      pairs += static_cast<std::size_t>(std::popcount(stations));
    return pairs;
  }

 private:
  static constexpr std::size_t capacity = std::min<std::size_t>(2304 / slice_values, 48);

  HWY_NOINLINE void multiply(const GramKernel::Entry* entries) {
    for (std::size_t s = 0; s < count_; ++s) {
      std::array<Vec, slice_entries> sums;
      VOLLEY_UNROLL for (Vec& sum : sums) sum = splat(0);
      for (std::size_t r = 0; r < stations_[s]->count; ++r) {
        const double* const row = observations_.anomalies(stations_[s]->first + r);
        VOLLEY_UNROLL for (std::size_t e = 0; e < slice_entries; ++e) sums[e] =
            fma(splat(row[entries[e].factor]), load(row + entries[e].first), sums[e]);
      }
      VOLLEY_UNROLL for (std::size_t e = 0; e < slice_entries; ++e)
          store(sums[e], &products_[s * slice_values + e * vec_lanes]);
    }
  }

  HWY_INLINE void add_products(std::size_t place, std::uint64_t stations, double* slice) const {
    std::array<Vec, slice_entries> sums;
    VOLLEY_UNROLL for (std::size_t e = 0; e < slice_entries; ++e) sums[e] =
        load(slice + e * vec_lanes);
    for (; stations != 0; stations &= stations - 1) {
      const auto s = static_cast<std::size_t>(std::countr_zero(stations));
      const Vec weight = splat(weights_[s][place]);
      VOLLEY_UNROLL for (std::size_t e = 0; e < slice_entries; ++e) sums[e] =
          fma(weight, load(&products_[s * slice_values + e * vec_lanes]), sums[e]);
    }
    VOLLEY_UNROLL for (std::size_t e = 0; e < slice_entries; ++e)
        store(sums[e], slice + e * vec_lanes);
  }

  alignas(64) std::array<double, capacity * slice_values> products_;
  std::array<double, 4 * most_places_together> sites_;
  std::array<std::array<double, most_places_together>, capacity> weights_;
  const ScaledObservations& observations_;
  VectorTaper taper_;
  std::span<const Place> places_;
  std::size_t count_ = 0;
  std::array<const Station*, capacity> stations_;
};

}  // namespace

std::size_t lanes_of_vector() { return vec_lanes; }

std::size_t accumulate_gram(const ScaledObservations& observations,
                            const Localization& localization, std::span<const Place> places,
                            std::span<const Station> stations,
                            std::span<const GramKernel::Entry> entries, double* sums) {
  Chunk chunk(observations, localization, places);
  std::size_t pairs = 0;
  for (const Station& station : stations) {
    chunk.add(station);
    if (chunk.is_full()) pairs += chunk.flush(entries, sums);
  }
  return pairs + chunk.flush(entries, sums);
}

void list_weights(const Localization& localization, const Place& place,
                  std::span<const Station> stations, std::size_t most,
                  std::vector<WeightedRow>& found) {
  const VectorTaper taper(localization);
  std::array<double, weighed_together> weights;
  for (std::size_t first = 0; first < stations.size() && found.size() <= most;
       first += weighed_together) {
    const auto few = stations.subspan(first, std::min(weighed_together, stations.size() - first));
    taper.measure(place.site, few, weights.data());
    taper.weigh(weights.data(), few.size());
    for (std::size_t s = 0; s < few.size() && found.size() <= most; ++s) {
      if (weights[s] == 0 || (few[s].excluded & place.variable) != 0) continue;
      for (std::size_t r = 0; r < few[s].count; ++r)
        found.push_back({few[s].first + r, weights[s]});
    }
  }
}

}  // namespace volley::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace volley {

GramKernel::GramKernel(const ScaledObservations& observations, std::size_t members,
                       Localization localization, Simd simd)
    : observations_(observations),
      members_(members),
      localization_(std::move(localization)),
      simd_(resolve(simd)),
      lanes_(VOLLEY_KERNEL(simd_, lanes_of_vector)()),
      most_places_(std::clamp<std::size_t>((std::size_t{1} << 22U) / (members * members), 1,
                                           most_places_together)) {
  for (std::size_t i = 0; i <= members; ++i) {
    for (std::size_t j = 0; j <= std::min(i, members - 1); j += lanes_) {
      entries_.push_back({static_cast<std::uint32_t>(i < members ? i : observations.length),
                          static_cast<std::uint32_t>(j)});
    }
  }
  entries_.resize(round_up(entries_.size(), slice_entries), entries_.back());
  sums_ = Buffer(most_places_ * entries_.size() * lanes_);
}

void GramKernel::find_weights(const Place& place, std::span<const Station> stations,
                              std::size_t most, std::vector<WeightedRow>& found) const {
  found.clear();
  VOLLEY_KERNEL(simd_, list_weights)(localization_, place, stations, most, found);
}

std::size_t GramKernel::accumulate(std::span<const Place> places,
                                   std::span<const Station> stations) {
  std::fill_n(sums_.data(), places.size() * entries_.size() * lanes_, 0.0);
  return VOLLEY_KERNEL(simd_, accumulate_gram)(observations_, localization_, places, stations,
                                               entries_, sums_.data());
}

void GramKernel::unpack(std::size_t place, double* rows) const {
  const std::size_t length = observations_.length;
  const double* sums = sums_.data() + place * entries_.size() * lanes_;
  for (std::size_t i = 0; i < members_; sums += round_up(++i, lanes_)) {
    for (std::size_t j = 0; j <= i; ++j) rows[i * length + j] = rows[j * length + i] = sums[j];
  }
  std::copy_n(sums, members_, rows + members_ * length);
}

}  // namespace volley
#endif
