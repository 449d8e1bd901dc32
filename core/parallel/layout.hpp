#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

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
  void append(const Tiling& more);
};

/// The tiles in which a rank holds its elements while storage is ensemble-complete. An element's
/// place among the rank's is its slot. Copies share their tables.
class Layout {
 public:
  struct Tile {
    Range slots;
    std::size_t lanes;   ///< The number of elements, padded.
    std::size_t offset;  ///< The lanes of all earlier tiles.
  };

  explicit Layout(Tiling tiling);

  /// By slot.
  [[nodiscard]] std::span<const std::size_t> elements() const { return tables_->elements; }
  [[nodiscard]] const std::vector<Tile>& tiles() const { return tables_->tiles; }
  [[nodiscard]] std::size_t lanes() const { return tables_->lanes; }
  /// The number of the tile that holds a slot.
  [[nodiscard]] std::size_t tile_of(std::size_t slot) const { return tables_->tile_of[slot]; }

 private:
  struct Tables {
    std::vector<std::size_t> elements;
    std::vector<Tile> tiles;
    std::vector<std::uint32_t> tile_of;
    std::size_t lanes = 0;
  };

  std::shared_ptr<const Tables> tables_;
};

}  // namespace volley
