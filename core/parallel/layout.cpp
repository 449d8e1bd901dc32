#include "core/parallel/layout.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace volley {

void Tiling::tile_the_rest(std::size_t width) {
  std::size_t left = elements.size() - std::reduce(sizes.begin(), sizes.end());
  for (; left > 0; left -= sizes.back()) sizes.push_back(std::min(width, left));
}

Layout::Layout(std::size_t size, std::vector<Tiling> tilings, std::size_t rank)
    : size_(size), rank_(rank) {
  std::size_t slot = 0;
  tiles_.reserve(tilings[rank].sizes.size());
  for (const std::size_t count : tilings[rank].sizes) {
    tiles_.push_back({{slot, slot + count}, round_up(count, lane_multiple), lanes_});
    slot += count;
    lanes_ += tiles_.back().lanes;
  }
  for (Tiling& tiling : tilings) elements_.push_back(std::move(tiling.elements));
}

Layout Layout::blocks(std::size_t size, const Communicator& comm) {
  constexpr std::size_t width = 48;
  std::vector<Tiling> tilings(comm.size());
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    const Range block = share(size, comm.size(), rank);
    tilings[rank].elements.resize(block.size());
    std::iota(tilings[rank].elements.begin(), tilings[rank].elements.end(), block.begin);
    tilings[rank].tile_the_rest(width);
  }
  return {size, std::move(tilings), comm.rank()};
}

std::size_t Layout::tile_of(std::size_t slot) const {
  const auto tile = std::partition_point(tiles_.begin(), tiles_.end(),
                                         [&](const Tile& t) { return t.slots.end <= slot; });
  return static_cast<std::size_t>(tile - tiles_.begin());
}

Directory::Directory(const Layout& layout, std::size_t ranks) : addresses_(layout.size()) {
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    const std::span<const std::size_t> elements = layout.elements_on(rank);
    for (std::size_t slot = 0; slot < elements.size(); ++slot) {
      addresses_[elements[slot]] = {rank, slot};
    }
  }
}

}  // namespace volley
