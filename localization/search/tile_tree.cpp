#include "localization/search/tile_tree.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace volley {
namespace {

/// The square of the positive part, without a branch.
double positive_squared(double value) {
  const double positive = (value + std::abs(value)) / 2;
  return positive * positive;
}

}  // namespace

TileTree::TileTree(std::span<const Box> tiles, const Localization& localization)
    : localization_(localization),
      periods_{localization.domain.period(0), localization.domain.period(1)} {
  std::vector<Placed> centres;
  for (std::size_t t = 0; t < tiles.size(); ++t) centres.push_back({tiles[t].centre(), t});
  nodes_.reserve(2 * tiles.size());
  if (!tiles.empty()) build(centres, tiles, 0);
}

TileTree::Node TileTree::node_round(const Box& box) {
  Node node{.centre = box.centre()};
  for (std::size_t axis = 0; axis < node.centre.size(); ++axis) {
    node.half_size[axis] = box.high[axis] - node.centre[axis];
  }
  if (box.low[3] == no_level) node.half_size[3] = Localization::unlimited;
  return node;
}

Box TileTree::build(std::span<Placed> centres, std::span<const Box> tiles, std::size_t depth) {
  if (depth == kept_.size()) kept_.emplace_back();
  const std::size_t index = nodes_.size();
  nodes_.emplace_back();
  Box box = tiles[centres[0].element];
  std::size_t second_child = 0;
  if (centres.size() > 1) {
    const std::size_t half = centres.size() / 2;
    split_at(centres, half, Box(centres).longest_axis(localization_));
    box = build(centres.first(half), tiles, depth + 1);
    second_child = nodes_.size();
    box.include(build(centres.subspan(half), tiles, depth + 1));
  }
  nodes_[index] = node_round(box);
  nodes_[index].second_child = second_child;
  nodes_[index].height = static_cast<std::size_t>(std::bit_width(centres.size() - 1));
  nodes_[index].tile = centres[0].element;
  return box;
}

/// The square of the least distance, in half-widths, from a node's box to a box round `centre`.
inline double TileTree::gap_squared(const Node& node, const Site& centre, const Site& half_size,
                                    double scale) const {
  const auto offset = [&](std::size_t axis) { return std::abs(centre[axis] - node.centre[axis]); };
  const auto beyond = [&](std::size_t axis, double distance) {
    return positive_squared(distance - node.half_size[axis] - half_size[axis]);
  };
  const auto wrapped = [&](std::size_t axis) {
    return beyond(axis, std::min(offset(axis), periods_[axis] - offset(axis)));
  };
  const double across = wrapped(0) + wrapped(1) + beyond(2, offset(2));
  const bool has_levels = node.half_size[3] != Localization::unlimited && centre[3] != no_level;
  return scale * across + (has_levels ? beyond(3, offset(3)) : 0);
}

std::span<const Station> TileTree::sieve(const Node& node, std::span<const Station> stations,
                                         std::vector<Station>& kept) {
  if (kept.size() < stations.size()) kept.resize(stations.size());
  tests_ += stations.size();
  const Node box = node;  // A copy, which the stores below cannot alias.
  Station* next = kept.data();
  const auto keep = [&](auto is_near) {
    // A store whose address depends on a comparison holds up all later loads on some machines.
    for (std::size_t first = 0; first < stations.size(); first += 64) {
      std::uint64_t near = 0;
      for (std::size_t s = std::min(first + 64, stations.size()); s-- > first;)
        near = near << 1U | (is_near(stations[s]) ? 1U : 0U);
      for (; near != 0; near &= near - 1)
        *next++ = stations[first + static_cast<std::size_t>(std::countr_zero(near))];
    }
  };
  if (localization_.domain.dimensions == 1) {
    keep([&, period = periods_[0]](const Station& station) {
      const double offset = std::abs(station.site[0] - box.centre[0]);
      return station.scale *
                 positive_squared(std::min(offset, period - offset) - box.half_size[0]) <
             search_reach_squared;
    });
  } else if (std::isinf(std::min({periods_[0], periods_[1], box.half_size[3]}))) {
    keep([&](const Station& station) {
      const auto beyond = [&](std::size_t axis) {
        return positive_squared(std::abs(station.site[axis] - box.centre[axis]) -
                                box.half_size[axis]);
      };
      return station.scale * (beyond(0) + beyond(1) + beyond(2)) < search_reach_squared;
    });
  } else {
    keep([&](const Station& station) {
      return gap_squared(box, station.site, {}, station.scale) < search_reach_squared;
    });
  }
  return {kept.data(), next};
}

void TileTree::descend(std::size_t node, std::size_t depth, std::span<const Station> stations,
                       const Visit& visit) {
  // Of the last levels, which are most of the work, it is quicker to leave every other one out.
  const bool is_worth_a_sieve = nodes_[node].height != 1 && nodes_[node].height != 3;
  if (localization_.is_active() && is_worth_a_sieve)
    stations = sieve(nodes_[node], stations, kept_[depth]);
  if (stations.empty()) return;
  if (nodes_[node].second_child == 0) return visit(nodes_[node].tile, stations);
  descend(node + 1, depth + 1, stations, visit);
  descend(nodes_[node].second_child, depth + 1, stations, visit);
}

/// Stations that lie together, as those of a scan or a grid do, need no sieving until their
/// neighbourhood is divided.
std::size_t TileTree::smallest_subtree(std::span<const Station> stations) const {
  Box box(stations.front().site);
  double scale = stations.front().scale;
  for (const Station& station : stations) {
    box.include(station.site);
    scale = std::min(scale, station.scale);
  }
  const Node all = node_round(box);
  const Site centre{all.centre[0], all.centre[1], all.centre[2], no_level};
  const auto is_near = [&](std::size_t node) {
    return gap_squared(nodes_[node], centre, all.half_size, scale) < search_reach_squared;
  };
  std::size_t node = 0;
  while (nodes_[node].second_child != 0 &&
         is_near(node + 1) != is_near(nodes_[node].second_child)) {
    node = is_near(node + 1) ? node + 1 : nodes_[node].second_child;
  }
  return node;
}

void TileTree::for_each_reached(std::span<const Station> stations, const Visit& visit) {
  if (nodes_.empty() || stations.empty()) return;
  descend(smallest_subtree(stations), 0, stations, visit);
}

}  // namespace volley
