#include "core/parallel/ensemble.hpp"

#include <algorithm>

namespace volley {

EnsembleComplete EnsembleComplete::of(const std::vector<std::span<const double>>& fields,
                                      Layout layout) {
  EnsembleComplete ensemble(fields.size(), std::move(layout));
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    for (std::size_t m = 0; m < fields.size(); ++m)
      std::ranges::copy(tile.slots.of(fields[m]), tile.row(m));
  }
  ensemble.clear_padding();
  return ensemble;
}

std::vector<double> EnsembleComplete::member(std::size_t m) const {
  std::vector<double> values;
  values.reserve(layout_.elements().size());
  for (std::size_t t = 0; t < tile_count(); ++t) {
    const ConstTile one = tile(t);
    values.insert(values.end(), one.row(m), one.row(m) + one.slots.size());
  }
  return values;
}

void EnsembleComplete::clear_padding() {
  for (std::size_t t = 0; t < tile_count(); ++t) {
    const Tile one = tile(t);
    if (one.slots.size() == one.lanes) continue;
    for (std::size_t m = 0; m < members_; ++m)
      std::fill(one.row(m) + one.slots.size(), one.row(m) + one.lanes, 0.0);
  }
}

}  // namespace volley
