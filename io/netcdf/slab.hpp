#pragma once

#include <vector>

#include "core/range.hpp"

namespace volley {

/// A box within a netCDF variable: where it starts and how far it goes in each dimension.
struct Slab {
  std::vector<std::size_t> start;
  std::vector<std::size_t> count;

  [[nodiscard]] std::size_t size() const;
  /// The indices of one of its values.
  [[nodiscard]] std::vector<std::size_t> indices_of(std::size_t value) const;
  /// The few boxes that hold a stretch of its values, in their order.
  [[nodiscard]] std::vector<Slab> boxes_of(Range values) const;
};

}  // namespace volley
