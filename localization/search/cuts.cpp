#include "localization/search/cuts.hpp"

#include <limits>
#include <numeric>

namespace volley {
namespace {

/// In a frame that is askew to any grid, since no cut could part a row that lay in its plane.
Point askew(const Site& site) {
  return {13 * site[0] - 26 * site[1] + 26 * site[2], 34 * site[0] + 19 * site[1] + 2 * site[2],
          -14 * site[0] + 22 * site[1] + 29 * site[2]};
}

std::size_t middle_of(Range parts) { return parts.begin + parts.size() / 2; }

}  // namespace

/// One level of the tree. Its cuts are found together, from histograms that the ranks add up.
class Cuts::Level {
 public:
  struct Item {
    Point at;
    double weight;
    std::size_t node;
  };

  Level(std::span<const Item> items, std::span<const Range> nodes, Communicator& comm)
      : items_(items), nodes_(nodes), comm_(comm), searches_(nodes.size()) {
    find_axes();
    narrow();
    narrow();
  }

  [[nodiscard]] Cut cut(std::size_t node) const { return searches_[node].cut; }

 private:
  static constexpr std::size_t bins = 64;

  /// The interval that holds a cut.
  struct Search {
    Cut cut;
    double low = 0;
    double width = 0;
  };

  void find_axes() {
    std::vector<double> ends(6 * nodes_.size(), std::numeric_limits<double>::lowest());
    for (const Item& item : items_) {
      double* const own = &ends[6 * item.node];
      for (std::size_t axis = 0; axis < 3; ++axis) {
        own[2 * axis] = std::max(own[2 * axis], -item.at[axis]);
        own[2 * axis + 1] = std::max(own[2 * axis + 1], item.at[axis]);
      }
    }
    comm_.take_largest(ends);
    for (std::size_t i = 0; i < ends.size(); i += 2) {
      if (const double width = ends[i] + ends[i + 1]; width > searches_[i / 6].width)
        searches_[i / 6] = {{i % 6 / 2}, -ends[i], width};
    }
  }

  /// What lies outside the interval counts towards the bin at that end.
  void narrow() {
    std::vector<double> weights(bins * nodes_.size());
    for (const Item& item : items_) {
      const Search& search = searches_[item.node];
      if (search.width == 0) continue;
      const double bin = (item.at[search.cut.axis] - search.low) / search.width * bins;
      weights[bins * item.node + static_cast<std::size_t>(std::clamp(bin, 0.0, bins - 1.0))] +=
          item.weight;
    }
    comm_.add_exactly(weights);
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
      const std::span<const double> own(&weights[bins * node], bins);
      const std::size_t lower_parts = nodes_[node].size() / 2;
      double wanted = std::reduce(own.begin(), own.end()) * static_cast<double>(lower_parts) /
                      static_cast<double>(nodes_[node].size());
      std::size_t bin = 0;
      while (bin + 1 < bins && wanted > own[bin]) wanted -= own[bin++];
      Search& search = searches_[node];
      search.width /= bins;
      search.low += static_cast<double>(bin) * search.width;
      search.cut.at = search.low + (2 * wanted > own[bin] ? search.width : 0);
    }
  }

  std::span<const Item> items_;
  std::span<const Range> nodes_;
  Communicator& comm_;
  std::vector<Search> searches_;
};

Cuts::Cuts(std::span<const Placed> points, std::span<const double> weights, std::size_t parts,
           Communicator& comm)
    : cuts_(parts) {
  std::vector<Level::Item> items;
  items.reserve(points.size());
  for (const Placed& point : points)
    items.push_back({askew(point.site), weights.empty() ? 1 : weights[items.size()], 0});
  // A node that is down to one part goes on as its own second child.
  for (std::vector<Range> nodes{{0, parts}}; nodes.size() < parts;) {
    const Level level(items, nodes, comm);
    std::vector<Range> children;
    std::vector<std::size_t> second_child;
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      const std::size_t middle = middle_of(nodes[node]);
      if (nodes[node].size() > 1) {
        cuts_[middle] = level.cut(node);
        children.push_back({nodes[node].begin, middle});
      }
      second_child.push_back(children.size());
      children.push_back({middle, nodes[node].end});
    }
    for (Level::Item& item : items) {
      const Cut cut = level.cut(item.node);
      const bool is_below = nodes[item.node].size() > 1 && item.at[cut.axis] < cut.at;
      item.node = second_child[item.node] - (is_below ? 1 : 0);
    }
    nodes = std::move(children);
  }
}

std::size_t Cuts::part_at(const Site& site) const {
  const Point at = askew(site);
  Range parts{0, cuts_.size()};
  while (parts.size() > 1) {
    const std::size_t middle = middle_of(parts);
    const bool is_below = at[cuts_[middle].axis] < cuts_[middle].at;
    parts = {is_below ? parts.begin : middle, is_below ? middle : parts.end};
  }
  return parts.begin;
}

}  // namespace volley
