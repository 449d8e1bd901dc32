#include "assim_tools/regression/centring.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace volley {
namespace {

void add_to_members(const Tile& tile, const double* offsets, double sign) {
  const std::size_t count = tile.slots.size();
  for (std::size_t m = 0; m < tile.members; ++m) {
    double* const row = tile.row(m);
    for (std::size_t i = 0; i < count; ++i) row[i] += sign * offsets[i];
  }
}

/// A power of two near the largest of a slot's differences, if their squares might not be floats.
double unit_for(double largest) {
  const bool is_extreme = std::isnormal(largest) && (largest < 0x1p-24 || largest > 0x1p40);
  return is_extreme ? std::ldexp(1.0, std::ilogb(largest)) : 1;
}

template <typename Operation>
void scale_members(const Tile& tile, std::span<const double> units, Operation operation) {
  for (std::size_t slot = tile.slots.begin; slot < tile.slots.end && !units.empty(); ++slot) {
    for (std::size_t m = 0; m < tile.members && units[slot] != 1; ++m)
      tile.at(m, slot) = operation(tile.at(m, slot), units[slot]);
  }
}

}  // namespace

Centring::Centring(EnsembleComplete& ensemble, Precision precision)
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
      const double unit = precision == Precision::floats ? unit_for(farthest[i]) : 1;
      if (unit != 1) {
        units_.resize(offsets_.size(), 1);
        units_[tile.slots.begin + i] = unit;
      }
      offsets[i] = farthest[i] < std::abs(first[i]) / 2 ? first[i] : 0;
    }
    add_to_members(tile, offsets.data(), -1);
    scale_members(tile, units_, std::divides());
  }
}

Centring::~Centring() {
  for (std::size_t t = 0; t < ensemble_.tile_count(); ++t) {
    const Tile tile = ensemble_.tile(t);
    scale_members(tile, units_, std::multiplies());
    add_to_members(tile, &offsets_[tile.slots.begin], 1);
  }
}

}  // namespace volley
