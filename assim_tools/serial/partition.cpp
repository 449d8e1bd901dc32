#include "assim_tools/serial/partition.hpp"

#include <queue>
#include <utility>

#include "core/random.hpp"

namespace volley {
namespace {

/// Each tile in turn goes to the rank that has the fewest lanes. Neighbouring tiles land on
/// different ranks, so all share the work wherever the observations are.
std::vector<std::size_t> deal(const Tiling& whole, std::size_t ranks) {
  using RankLoad = std::pair<std::size_t, std::size_t>;  // Lanes, then rank.
  std::priority_queue<RankLoad, std::vector<RankLoad>, std::greater<>> loads;
  for (std::size_t rank = 0; rank < ranks; ++rank) loads.emplace(0, rank);
  std::vector<std::size_t> owners;
  for (const std::size_t size : whole.sizes) {
    const auto [lanes, rank] = loads.top();
    loads.pop();
    loads.emplace(lanes + round_up(size, lane_multiple), rank);
    owners.push_back(rank);
  }
  return owners;
}

/// Fisher-Yates, since std::shuffle differs between standard libraries.
void shuffle(std::span<Placed> points, const Random& random) {
  for (std::size_t left = points.size(); left > 1; --left) {
    const auto pick = static_cast<std::size_t>(random.uniform(left)[0] * static_cast<double>(left));
    std::swap(points[left - 1], points[std::min(pick, left - 1)]);
  }
}

}  // namespace

std::vector<Tiling> hand_out(const Tiling& whole, std::span<const std::size_t> owners,
                             std::size_t ranks) {
  std::vector<Tiling> tilings(ranks);
  auto next = whole.elements.begin();
  for (std::size_t t = 0; t < whole.sizes.size(); ++t) {
    Tiling& tiling = tilings[owners[t]];
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(whole.sizes[t]));
    tiling.elements.insert(tiling.elements.end(), first, next);
    tiling.sizes.push_back(whole.sizes[t]);
  }
  return tilings;
}

std::vector<Tiling> Partitioner::operator()(std::span<Placed> points, std::size_t width) const {
  if (partition == Partition::tiles) {
    const std::size_t fair_share = round_up(divide_up(points.size(), ranks), lane_multiple);
    const Tiling whole = compact_tiles(points, std::min(width, fair_share), localization);
    return hand_out(whole, deal(whole, ranks), ranks);
  }
  if (partition == Partition::random) shuffle(points, Random(seed, Purpose::partition));
  std::vector<Tiling> tilings;
  for (std::size_t rank = 0; rank < ranks; ++rank) {
    std::vector<Placed> taken;
    if (partition == Partition::round_robin) {
      for (std::size_t i = rank; i < points.size(); i += ranks) taken.push_back(points[i]);
    } else {
      const std::span<Placed> block = share(points.size(), ranks, rank).of(points);
      taken.assign(block.begin(), block.end());
    }
    tilings.push_back(compact_tiles(taken, width, localization));
  }
  return tilings;
}

}  // namespace volley
