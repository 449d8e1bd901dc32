#pragma once

#include <functional>
#include <span>
#include <vector>

#include "localization/localization.hpp"
#include "localization/search/bisection.hpp"

namespace volley {

/// The neighbour search: a binary tree of boxes round a rank's tiles.
///
/// A serial filter needs each tile's nearby observations in input order. A k-d tree's radius search
/// would return them unordered, to be sorted or stored for every tile. Instead the whole ordered
/// list is sieved down the tree: each node keeps what can reach its box, and an empty list ends
/// the descent.
class TileTree {
 public:
  using Visit = std::function<void(std::size_t tile, std::span<const Station> nearby)>;

  TileTree(std::span<const Box> tiles, const Localization& localization);

  /// Calls `visit` for each tile with those of `stations` that may reach it, if there are any.
  void for_each_reached(std::span<const Station> stations, const Visit& visit);

  /// How many pairs of a station and a box have been tested.
  [[nodiscard]] std::size_t tests() const { return tests_; }

 private:
  /// Stored in preorder: a node's first child follows it.
  struct Node {
    Site centre{};
    Site half_size{};
    std::size_t second_child = 0;  ///< Zero for a leaf.
    std::size_t tile = 0;
    std::size_t height = 0;
  };

  static Node node_round(const Box& box);
  Box build(std::span<Placed> centres, std::span<const Box> tiles, std::size_t depth);
  [[nodiscard]] double gap_squared(const Node& node, const Site& centre, const Site& half_size,
                                   double scale) const;
  [[nodiscard]] std::size_t smallest_subtree(std::span<const Station> stations) const;
  std::span<const Station> sieve(const Node& node, std::span<const Station> stations,
                                 std::vector<Station>& kept);
  void descend(std::size_t node, std::size_t depth, std::span<const Station> stations,
               const Visit& visit);

  Localization localization_;
  std::array<double, 2> periods_;
  std::vector<Node> nodes_;
  std::vector<std::vector<Station>> kept_;  ///< Scratch for each depth.
  std::size_t tests_ = 0;
};

}  // namespace volley
