#include "localization/tile_tree.hpp"

#include <algorithm>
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
    : localization_(localization) {
  std::vector<Placed> centres;
  for (std::size_t t = 0; t < tiles.size(); ++t) centres.push_back({tiles[t].centre(), t});
  nodes_.reserve(2 * tiles.size());
  if (!tiles.empty()) build(centres, tiles, 0);
}

Box TileTree::build(std::span<Placed> centres, std::span<const Box> tiles, std::size_t depth) {
  if (depth == kept_.size()) kept_.emplace_back();
  const std::size_t index = nodes_.size();
  nodes_.push_back({.centre = {}, .half_size = {}, .second_child = 0, .tile = centres[0].element});
  Box box = tiles[centres[0].element];
  if (centres.size() > 1) {
    const std::size_t half = centres.size() / 2;
    split_at(centres, half, Box(centres).longest_axis(localization_));
    box = build(centres.first(half), tiles, depth + 1);
    nodes_[index].second_child = nodes_.size();
    const Box second = build(centres.subspan(half), tiles, depth + 1);
    box.include(second.low);
    box.include(second.high);
  }
  Node& node = nodes_[index];
  node.centre = box.centre();
  for (std::size_t axis = 0; axis < node.centre.size(); ++axis) {
    node.half_size[axis] = box.high[axis] - node.centre[axis];
  }
  if (box.low[3] == no_level) node.half_size[3] = Localization::unlimited;
  return box;
}

std::span<const Station> TileTree::sieve(const Node& node, std::span<const Station> stations,
                                         std::vector<Station>& kept) {
  if (kept.size() < stations.size()) kept.resize(stations.size());
  tests_ += stations.size();
  const double scale = 1 / (localization_.half_width * localization_.half_width);
  const double period = localization_.geometry == Geometry::ring ? 1 : Localization::unlimited;
  const bool has_levels = node.half_size[3] != Localization::unlimited;
  const Site centre = node.centre;
  const Site half_size = node.half_size;
  Station* next = kept.data();
  for (const Station& station : stations) {
    const auto offset = [&](std::size_t axis) {
      return std::abs(station.site[axis] - centre[axis]);
    };
    double least =
        scale *
        (positive_squared(std::min(offset(0), period - offset(0)) - half_size[0]) +
         positive_squared(offset(1) - half_size[1]) + positive_squared(offset(2) - half_size[2]));
    if (has_levels && station.site[3] != no_level) {
      least += positive_squared(offset(3) - half_size[3]);
    }
    *next = station;
    next += least < search_reach_squared ? 1 : 0;
  }
  return {kept.data(), next};
}

void TileTree::descend(std::size_t node, std::size_t depth, std::span<const Station> stations,
                       const Visit& visit) {
  if (localization_.is_active()) stations = sieve(nodes_[node], stations, kept_[depth]);
  if (stations.empty()) return;
  if (nodes_[node].second_child == 0) return visit(nodes_[node].tile, stations);
  descend(node + 1, depth + 1, stations, visit);
  descend(nodes_[node].second_child, depth + 1, stations, visit);
}

void TileTree::for_each_reached(std::span<const Station> stations, const Visit& visit) {
  if (!nodes_.empty()) descend(0, 0, stations, visit);
}

}  // namespace volley
