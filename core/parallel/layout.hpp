#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/parallel/communicator.hpp"
#include "core/range.hpp"

namespace volley {

/// A tile's rows are padded to a multiple of this: one cache line, and the widest vector.
inline constexpr std::size_t lane_multiple = 8;

/// Elements (of the state, or observations) gathered into tiles.
struct Tiling {
  std::vector<std::size_t> elements;  ///< Tile after tile.
  std::vector<std::size_t> sizes;     ///< Of each tile.

  /// Puts all of `elements` that are not yet in a tile into tiles of `width`, as they come.
  void tile_the_rest(std::size_t width);
};

/// Which rank holds each element while storage is ensemble-complete, and in which tile.
class Layout {
 public:
  struct Tile {
    Range slots;         ///< Its elements' places among this rank's.
    std::size_t lanes;   ///< The number of elements, padded.
    std::size_t offset;  ///< The lanes of all earlier tiles.
  };

  /// `tilings[r]` is what rank r holds, out of `size` elements. An element may be on several
  /// ranks or on none, though only a layout with each on one rank can be transposed back.
  Layout(std::size_t size, std::vector<Tiling> tilings, std::size_t rank);
  /// Consecutive elements on each rank.
  static Layout blocks(std::size_t size, const Communicator& comm);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<const std::size_t> elements_on(std::size_t rank) const {
    return elements_[rank];
  }

  // The rest describe this rank's part.
  [[nodiscard]] std::span<const std::size_t> elements() const { return elements_[rank_]; }
  [[nodiscard]] const std::vector<Tile>& tiles() const { return tiles_; }
  [[nodiscard]] std::size_t lanes() const { return lanes_; }
  /// The number of the tile that holds a slot.
  [[nodiscard]] std::size_t tile_of(std::size_t slot) const;

 private:
  std::size_t size_;
  std::size_t rank_;
  std::vector<std::vector<std::size_t>> elements_;
  std::vector<Tile> tiles_;
  std::size_t lanes_ = 0;
};

/// The inverse of a layout: where each element is.
class Directory {
 public:
  struct Address {
    std::size_t rank;
    std::size_t slot;
  };

  Directory(const Layout& layout, std::size_t ranks);
  [[nodiscard]] const Address& operator[](std::size_t element) const { return addresses_[element]; }

 private:
  std::vector<Address> addresses_;
};

}  // namespace volley
