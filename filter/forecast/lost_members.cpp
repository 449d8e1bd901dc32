#include "filter/forecast/lost_members.hpp"

#include <algorithm>

namespace volley {

std::size_t donor_for(std::size_t k, std::span<const std::size_t> lost, std::size_t members,
                      std::size_t cycle) {
  std::size_t donor = (cycle + k) % (members - lost.size());
  for (const std::size_t member : lost) donor += member <= donor ? 1 : 0;
  return donor;
}

// Sums are of differences, so that a value which all members share keeps its bits.
void part_from_donors(EnsembleComplete& ensemble, std::span<const std::size_t> lost) {
  const auto survivors = static_cast<double>(ensemble.members() - lost.size());
  for (std::size_t t = 0; t < ensemble.tile_count() && !lost.empty(); ++t) {
    const Tile tile = ensemble.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      for (const std::size_t member : lost) {
        double sum = 0;
        for (std::size_t m = 0; m < tile.members; ++m)
          sum += std::ranges::binary_search(lost, m) ? 0 : tile.at(m, slot) - tile.at(member, slot);
        tile.at(member, slot) += sum / survivors / 2;
      }
    }
  }
}

}  // namespace volley
