#include "localization/partition.hpp"

#include "core/parallel/delivery.hpp"
#include "core/random.hpp"
#include "localization/regions.hpp"

namespace volley {

std::size_t rank_in(Partition partition, std::size_t i, std::size_t count, std::size_t ranks,
                    std::uint64_t seed) {
  if (partition == Partition::block) return part_with(i, count, ranks);
  if (partition == Partition::round_robin) return i % ranks;
  if (partition == Partition::tiles) return i / (count > 48 * ranks ? 48 : lane_multiple) % ranks;
  // Each round of the deal starts at a random rank.
  const double start = Random(seed, Purpose::partition).uniform(i / ranks)[0];
  return (i + static_cast<std::size_t>(start * static_cast<double>(ranks))) % ranks;
}

Distribution partitioned(Partition partition, std::uint64_t seed, const StateSpace& space,
                         const Localization& localization, Communicator& comm) {
  const auto owner_of = [=, size = space.size(), ranks = comm.size()](std::size_t element) {
    return rank_in(partition, element, size, ranks, seed);
  };
  std::vector<Placed> points = placed_block(space, localization, comm);
  if (partition != Partition::block && comm.size() > 1) {
    points = Delivery(
                 points.size(), [&](std::size_t i) { return owner_of(points[i].element); }, comm)
                 .send([&](std::size_t i) { return points[i]; });
  }
  return {
      space.size(), compact_tiles(points, localization.tile_width, localization), {owner_of}, comm};
}

}  // namespace volley
