#include "localization/search/bisection.hpp"

#include <bit>
#include <functional>
#include <unordered_map>
#include <utility>

namespace volley {
namespace {

/// The vector kernel's best width for lanes that share a taper.
constexpr std::size_t column_width = 48;

/// Fewer elements than this at one site are not worth a tile.
constexpr std::size_t least_column = 12;

/// Moves the cut at `count` out of the middle of a column.
std::size_t spare_column(std::span<Placed> points, std::size_t count) {
  const Site site = points[count].site;
  const auto at_site = [&](const Placed& point) { return point.site == site; };
  const auto cut = points.begin() + static_cast<std::ptrdiff_t>(count);
  const auto begin = std::partition(points.begin(), cut, std::not_fn(at_site));
  const auto end = std::partition(cut, points.end(), at_site);
  if (static_cast<std::size_t>(end - begin) < least_column) return count;
  const bool cut_before =
      end == points.end() || (begin != points.begin() && cut - begin < end - cut);
  return static_cast<std::size_t>((cut_before ? begin : end) - points.begin());
}

void add_tiles(std::span<const Placed> points, std::size_t width, Tiling& tiling) {
  const std::size_t first = tiling.elements.size();
  for (const Placed& point : points) tiling.elements.push_back(point.element);
  std::sort(tiling.elements.begin() + static_cast<std::ptrdiff_t>(first), tiling.elements.end());
  const std::size_t vectors = divide_up(points.size(), lane_multiple);
  const std::size_t tiles = divide_up(points.size(), width);
  for (std::size_t t = 0; t < tiles; ++t) {
    const Range part = share(vectors, tiles, t);
    tiling.sizes.push_back(std::min(part.end * lane_multiple, points.size()) -
                           part.begin * lane_multiple);
  }
}

void bisect(std::span<Placed> points, std::size_t width, const Localization& localization,
            Tiling& tiling) {
  const Box box(points);
  if (box.is_point()) return add_tiles(points, column_width, tiling);
  if (points.size() <= width) return add_tiles(points, width, tiling);
  std::size_t count = divide_up(points.size(), width) / 2 * width;
  split_at(points, count, box.longest_axis(localization));
  count = spare_column(points, count);
  bisect(points.first(count), width, localization, tiling);
  bisect(points.subspan(count), width, localization, tiling);
}

struct SiteHash {
  std::size_t operator()(const Site& site) const {
    std::uint64_t hash = 0;
    for (const double coordinate : site)
      hash = std::rotl(hash, 17) + std::bit_cast<std::uint64_t>(coordinate + 0.0);
    return hash;
  }
};

/// If all the points are in columns, only one of each need be sorted. Otherwise it returns false.
bool tile_columns(std::span<Placed> points, const Localization& localization, Tiling& tiling) {
  std::unordered_map<Site, std::uint32_t, SiteHash> numbers;
  std::vector<Placed> columns;
  std::vector<std::size_t> sizes;
  std::vector<std::uint32_t> column_of;
  for (const Placed& point : points) {
    const auto [entry, is_new] = numbers.try_emplace(point.site, columns.size());
    if (is_new) {
      columns.push_back({point.site, columns.size()});
      sizes.push_back(0);
      if (columns.size() * least_column > points.size()) return false;
    }
    ++sizes[column_of.emplace_back(entry->second)];
  }
  if (std::ranges::min(sizes) < least_column) return false;
  Tiling order;
  bisect(columns, 1, localization, order);
  std::vector<std::size_t> next(sizes.size());
  for (std::size_t start = 0; const Placed& column : columns)
    next[column.element] = std::exchange(start, start + sizes[column.element]);
  std::vector<std::size_t> elements(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    elements[next[column_of[i]]++] = points[i].element;
  for (std::size_t i = 0; const Placed& column : columns) {
    const std::size_t size = sizes[column.element];
    for (const std::size_t end = i + size; i < end; ++i) points[i] = {column.site, elements[i]};
    add_tiles(points.subspan(i - size, size), column_width, tiling);
  }
  return true;
}

/// Distinct points in order along the first axis, as on a ring, are compact just as they come.
bool is_ordered_line(std::span<const Placed> points) {
  return std::adjacent_find(points.begin(), points.end(), [](const Placed& a, const Placed& b) {
           return !(a.site[0] < b.site[0] &&
                    std::equal(a.site.begin() + 1, a.site.end(), b.site.begin() + 1));
         }) == points.end();
}

}  // namespace

Box::Box(std::span<const Placed> points) : Box(points.front().site) {
  for (const Placed& point : points) include(point.site);
}

Site Box::centre() const {
  Site centre{};
  for (std::size_t axis = 0; axis < centre.size(); ++axis) {
    centre[axis] = low[axis] / 2 + high[axis] / 2;
  }
  return centre;
}

std::size_t Box::longest_horizontal_axis() const {
  std::size_t longest = 0;
  for (std::size_t axis = 1; axis < 3; ++axis) {
    if (high[axis] - low[axis] > high[longest] - low[longest]) longest = axis;
  }
  return longest;
}

std::size_t Box::longest_axis(const Localization& localization) const {
  const std::size_t longest = longest_horizontal_axis();
  const double across = (high[longest] - low[longest]) / localization.widest();
  return high[3] - low[3] > across ? 3 : longest;
}

void split_at(std::span<Placed> points, std::size_t count, std::size_t axis) {
  const auto is_lower = [axis](const Placed& a, const Placed& b) {
    return a.site[axis] != b.site[axis] ? a.site[axis] < b.site[axis] : a.site < b.site;
  };
  std::nth_element(points.begin(), points.begin() + static_cast<std::ptrdiff_t>(count),
                   points.end(), is_lower);
}

Tiling compact_tiles(std::span<Placed> points, std::size_t width,
                     const Localization& localization) {
  Tiling tiling;
  tiling.elements.reserve(points.size());
  if (is_ordered_line(points)) {
    for (const Placed& point : points) tiling.elements.push_back(point.element);
    tiling.tile_the_rest(width);
  } else if (!tile_columns(points, localization, tiling)) {
    bisect(points, width, localization, tiling);
  }
  return tiling;
}

std::vector<Box> boxes_of(std::span<const Placed> points, const Tiling& tiling) {
  std::vector<Box> boxes;
  boxes.reserve(tiling.sizes.size());
  for (const std::size_t size : tiling.sizes) {
    boxes.emplace_back(points.first(size));
    points = points.subspan(size);
  }
  return boxes;
}

}  // namespace volley
