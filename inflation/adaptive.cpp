#include "inflation/adaptive.hpp"

#include <algorithm>
#include <cmath>

namespace volley {

AdaptiveInflation::AdaptiveInflation(const Inflation& settings, const Layout& layout,
                                     std::span<const double> start)
    : settings_(settings), values_(2, layout) {
  for (std::size_t t = 0; t < values_.tile_count(); ++t) {
    const Tile tile = values_.tile(t);
    std::fill_n(tile.values, 2 * tile.lanes, settings.value);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end && !start.empty(); ++slot) {
      const double factor = start[layout.elements()[slot]];
      if (!std::isnan(factor))
        tile.at(0, slot) =
            std::clamp(factor, std::min(settings.lowest, 1.0), std::max(settings.highest, 1.0));
    }
  }
}

void AdaptiveInflation::damp() {
  for (std::size_t t = 0; t < values_.tile_count(); ++t) {
    const Tile tile = values_.tile(t);
    for (std::size_t lane = 0; lane < tile.lanes; ++lane) {
      double& factor = tile.row(0)[lane];
      factor = 1 + settings_.damping * (factor - 1);
      tile.row(1)[lane] = std::sqrt(factor) - 1;
    }
  }
}

std::vector<double> AdaptiveInflation::factors() const {
  std::vector<double> factors;
  for (std::size_t t = 0; t < values_.tile_count(); ++t) {
    const ConstTile tile = values_.tile(t);
    factors.insert(factors.end(), tile.row(0), tile.row(0) + tile.slots.size());
  }
  return factors;
}

}  // namespace volley
