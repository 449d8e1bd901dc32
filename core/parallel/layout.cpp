#include "core/parallel/layout.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace volley {

void Tiling::tile_the_rest(std::size_t width) {
  std::size_t left = elements.size() - std::reduce(sizes.begin(), sizes.end());
  for (; left > 0; left -= sizes.back()) sizes.push_back(std::min(width, left));
}

void Tiling::append(const Tiling& more) {
  elements.insert(elements.end(), more.elements.begin(), more.elements.end());
  sizes.insert(sizes.end(), more.sizes.begin(), more.sizes.end());
}

Layout::Layout(Tiling tiling) {
  Tables tables;
  tables.elements = std::move(tiling.elements);
  tables.tiles.reserve(tiling.sizes.size());
  tables.tile_of.reserve(tables.elements.size());
  for (const std::size_t count : tiling.sizes) {
    const std::size_t slot = tables.tile_of.size();
    tables.tile_of.resize(slot + count, static_cast<std::uint32_t>(tables.tiles.size()));
    tables.tiles.push_back({{slot, slot + count}, round_up(count, lane_multiple), tables.lanes});
    tables.lanes += tables.tiles.back().lanes;
  }
  tables_ = std::make_shared<const Tables>(std::move(tables));
}

}  // namespace volley
