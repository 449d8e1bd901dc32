#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/parallel/layout.hpp"
#include "localization/localization.hpp"

namespace volley {

/// An element and where it is.
struct Placed {
  Site site;
  std::size_t element;
};

/// The smallest box round some sites.
struct Box {
  Site low;
  Site high;

  explicit Box(const Site& site) : low(site), high(site) {}
  explicit Box(std::span<const Placed> points);
  void include(const Site& site) {
    for (std::size_t axis = 0; axis < site.size(); ++axis) {
      low[axis] = std::min(low[axis], site[axis]);
      high[axis] = std::max(high[axis], site[axis]);
    }
  }
  void include(const Box& other) {
    include(other.low);
    include(other.high);
  }
  [[nodiscard]] bool is_point() const { return low == high; }
  [[nodiscard]] Site centre() const;
  [[nodiscard]] std::size_t longest_horizontal_axis() const;
  /// The axis along which it spans the most half-widths.
  [[nodiscard]] std::size_t longest_axis(const Localization& localization) const;
};

/// Reorders `points` so that the first `count` are the lowest along `axis`.
void split_at(std::span<Placed> points, std::size_t count, std::size_t axis);

/// Cuts `points` into compact tiles of at most `width` by recursive bisection, reordering them.
/// Many elements at one site, such as a column, get tiles of their own, which need only one taper.
Tiling compact_tiles(std::span<Placed> points, std::size_t width, const Localization& localization);

/// The box round each tile of the points that `compact_tiles` has reordered.
std::vector<Box> boxes_of(std::span<const Placed> points, const Tiling& tiling);

}  // namespace volley
