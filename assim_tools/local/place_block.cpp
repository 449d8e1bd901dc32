#include "assim_tools/local/place_block.hpp"

namespace volley {

PlaceBlock::PlaceBlock(const ScaledObservations& observations, std::size_t members,
                       const Localization& localization, Simd simd, Time time)
    : observations_(observations),
      members_(members),
      time_(time),
      gram_(observations, members, localization, simd),
      change_{zeroed(members * observations.length), zeroed(members * observations.length)},
      sums_(zeroed((members + 1) * observations.length)) {}

std::span<const WeightedRow> PlaceBlock::reaching(const Place& place, std::size_t most) {
  gram_.find_weights(place, nearby_, most, reaching_);
  return reaching_;
}

void PlaceBlock::with_sums(std::span<const Place> places,
                           const std::function<void(const Place&, double* rows)>& use) {
  while (!places.empty()) {
    const std::span<const Place> some = places.first(std::min(places.size(), gram_.most_places()));
    flops += static_cast<double>(gram_.accumulate(some, nearby_) * members_ * (members_ + 3));
    for (std::size_t p = 0; p < some.size(); ++p) {
      gram_.unpack(p, sums_.data());
      use(some[p], sums_.data());
    }
    places = places.subspan(some.size());
  }
}

}  // namespace volley
