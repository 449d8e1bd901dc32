#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "core/range.hpp"

namespace volley {

/// A box within a netCDF variable: where it starts and how far it goes in each dimension.
struct Slab {
  std::vector<std::size_t> start;
  std::vector<std::size_t> count;

  [[nodiscard]] std::size_t size() const {
    return std::accumulate(count.begin(), count.end(), std::size_t{1}, std::multiplies<>());
  }

  /// The indices of one of its values.
  [[nodiscard]] std::vector<std::size_t> indices_of(std::size_t value) const {
    std::vector<std::size_t> indices = start;
    for (std::size_t d = count.size(); d-- > 0; value /= count[d]) indices[d] += value % count[d];
    return indices;
  }

  /// The few boxes that hold a stretch of its values, in their order. Each grows from the
  /// fastest dimension outwards, for as long as it has taken the whole of one.
  [[nodiscard]] std::vector<Slab> boxes_of(Range values) const {
    std::vector<Slab> boxes;
    for (; values.size() > 0; values.begin += boxes.back().size()) {
      Slab box{indices_of(values.begin), std::vector<std::size_t>(count.size(), 1)};
      for (std::size_t d = count.size(); d-- > 0;) {
        box.count[d] = std::min(start[d] + count[d] - box.start[d], values.size() / box.size());
        if (box.count[d] < count[d]) break;
      }
      boxes.push_back(std::move(box));
    }
    return boxes;
  }
};

}  // namespace volley
