#include "assim_tools/regions.hpp"

#include "assim_tools/serial/partition.hpp"
#include "localization/tile_tree.hpp"

namespace volley {
namespace {

constexpr std::size_t tile_width = 32;

/// A tile of the state or of observation priors, and the regressions that it will take.
struct Load {
  Site centre;
  std::size_t tile;
  double work;
};

/// `compact_tiles` leaves the points in the order of their tiles.
void add_boxes(std::span<const Placed> points, const Tiling& tiling, std::vector<Box>& boxes) {
  for (const std::size_t size : tiling.sizes) {
    boxes.emplace_back(points.first(size));
    points = points.subspan(size);
  }
}

/// Estimates from a sample how many observations reach each box.
std::vector<double> count_reaching(std::span<const Box> boxes, std::span<const Placed> observations,
                                   const Localization& localization) {
  constexpr std::size_t largest_sample = 20000;
  const std::size_t step = observations.size() / largest_sample + 1;
  std::vector<Station> sample;
  for (std::size_t k = 0; k < observations.size(); k += step) {
    sample.push_back({.site = observations[k].site,
                      .scale = Localization::scale_of(localization.widest()),
                      .first = 0,
                      .count = 1});
  }
  std::vector<double> counts(boxes.size());
  TileTree(boxes, localization)
      .for_each_reached(sample, [&](std::size_t tile, std::span<const Station> nearby) {
        counts[tile] = static_cast<double>(nearby.size() * step);
      });
  return counts;
}

/// Recursive bisection, in which each side gets work in proportion to its ranks.
void divide(std::span<Load> loads, Range ranks, std::vector<std::size_t>& owners) {
  if (loads.empty() || ranks.size() == 1) {
    for (const Load& load : loads) owners[load.tile] = ranks.begin;
    return;
  }
  Box box(loads.front().centre);
  double total = 0;
  for (const Load& load : loads) {
    box.include(load.centre);
    total += load.work;
  }
  const std::size_t axis = box.longest_horizontal_axis();
  std::stable_sort(loads.begin(), loads.end(), [axis](const Load& a, const Load& b) {
    return a.centre[axis] < b.centre[axis];
  });
  const std::size_t half = ranks.size() / 2;
  double wanted = total * static_cast<double>(half) / static_cast<double>(ranks.size());
  std::size_t cut = 0;
  for (; cut < loads.size() && wanted > loads[cut].work / 2; ++cut) wanted -= loads[cut].work;
  divide(loads.first(cut), {ranks.begin, ranks.begin + half}, owners);
  divide(loads.subspan(cut), {ranks.begin + half, ranks.end}, owners);
}

}  // namespace

std::vector<Tiling> balanced_regions(std::span<Placed> state, std::span<Placed> observations,
                                     const Localization& localization, std::size_t ranks) {
  const auto tile = [&](std::span<Placed> points) {
    const std::size_t width = std::clamp<std::size_t>(points.size() / (4 * ranks), 1, tile_width);
    return compact_tiles(points, width, localization);
  };
  const Tiling state_tiles = tile(state);
  // Without localization each rank takes every observation, wherever the cuts are.
  const Tiling observation_tiles = localization.is_active() ? tile(observations) : Tiling();
  std::vector<Box> boxes;
  add_boxes(state, state_tiles, boxes);
  add_boxes(observations, observation_tiles, boxes);
  const std::vector<double> reaching = count_reaching(boxes, observations, localization);

  // Moving an element through the transposes costs about as much as this many regressions.
  constexpr double upkeep = 20;
  const std::size_t state_count = state_tiles.sizes.size();
  std::vector<Load> loads;
  for (std::size_t t = 0; t < boxes.size(); ++t) {
    // An observation prior is updated only by the observations before it: half, on average.
    const double work =
        t < state_count
            ? static_cast<double>(state_tiles.sizes[t]) * (upkeep + reaching[t])
            : static_cast<double>(observation_tiles.sizes[t - state_count]) * reaching[t] / 2;
    loads.push_back({boxes[t].centre(), t, work});
  }
  std::vector<std::size_t> owners(loads.size());
  divide(loads, {0, ranks}, owners);
  return hand_out(state_tiles, owners, ranks);
}

std::vector<Placed> placed_elements(const StateSpace& space, const Localization& localization) {
  std::vector<Placed> state(space.size());
  for (std::size_t i = 0; i < state.size(); ++i)
    state[i] = {localization.site(space.location(i)), i};
  return state;
}

Layout regional_layout(const StateSpace& space, std::span<const Observation> typical,
                       const Localization& localization, const Communicator& comm) {
  std::vector<Placed> state = placed_elements(space, localization);
  std::vector<Placed> observed;
  for (const Observation& observation : typical) {
    const Site site = localization.site(observation.location);
    if (std::isfinite(site[0] + site[1] + site[3])) observed.push_back({site, observed.size()});
  }
  return {space.size(), balanced_regions(state, observed, localization, comm.size()), comm.rank()};
}

}  // namespace volley
