#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

namespace volley {

/// The indices from `begin` up to, but not including, `end`.
struct Range {
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - begin; }
  [[nodiscard]] bool contains(std::size_t index) const { return index >= begin && index < end; }

  /// That part of a vector or span.
  template <typename Container>
  [[nodiscard]] auto of(Container&& values) const {
    return std::span(values.data() + begin, size());
  }
};

/// One of `parts` consecutive, nearly equal shares of `count` things. The first is never larger
/// than another, which suits rank 0 with its extra duties.
inline Range share(std::size_t count, std::size_t parts, std::size_t part) {
  return {count * part / parts, count * (part + 1) / parts};
}

/// The part whose `share` holds an index.
inline std::size_t part_with(std::size_t index, std::size_t count, std::size_t parts) {
  return ((index + 1) * parts - 1) / count;
}

/// What two ranges have in common, which may be nothing.
inline Range overlap(Range a, Range b) {
  const std::size_t begin = std::max(a.begin, b.begin);
  return {begin, std::max(begin, std::min(a.end, b.end))};
}

inline std::size_t divide_up(std::size_t count, std::size_t size) {
  return (count + size - 1) / size;
}

inline std::size_t round_up(std::size_t count, std::size_t multiple) {
  return divide_up(count, multiple) * multiple;
}

}  // namespace volley
