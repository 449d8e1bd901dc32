#include "assim_tools/regression/centring.hpp"

#include <algorithm>
#include <cmath>

namespace volley {
namespace {

void add_to_members(const Tile& tile, const double* offsets, double sign) {
  const std::size_t count = tile.slots.size();
  for (std::size_t m = 0; m < tile.members; ++m) {
    double* const row = tile.row(m);
    for (std::size_t i = 0; i < count; ++i) row[i] += sign * offsets[i];
  }
}

}  // namespace

Centring::Centring(EnsembleComplete& ensemble)
    : ensemble_(ensemble), offsets_(ensemble.layout().elements().size()) {
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    const std::span<double> offsets = tile.slots.of(offsets_);
    const std::span<double> farthest = offsets;
    const double* const first = tile.row(0);
    for (std::size_t m = 1; m < tile.members; ++m) {
      const double* const row = tile.row(m);
      for (std::size_t i = 0; i < offsets.size(); ++i) {
        farthest[i] = std::max(farthest[i], std::abs(row[i] - first[i]));
      }
    }
    // Sterbenz's lemma: a difference is exact if its terms are within a factor of two.
    for (std::size_t i = 0; i < offsets.size(); ++i) {
      offsets[i] = farthest[i] < std::abs(first[i]) / 2 ? first[i] : 0;
    }
    add_to_members(tile, offsets.data(), -1);
  }
}

Centring::~Centring() {
  for (std::size_t t = 0; t < ensemble_.tile_count(); ++t) {
    const Tile tile = ensemble_.tile(t);
    add_to_members(tile, &offsets_[tile.slots.begin], 1);
  }
}

}  // namespace volley
