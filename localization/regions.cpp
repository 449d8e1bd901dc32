#include "localization/regions.hpp"

#include <numeric>

#include "localization/partition.hpp"
#include "localization/search/neighbourhood.hpp"

namespace volley {
namespace {

std::vector<Placed> dealt_by(const Cuts& cuts, std::span<const Placed> points, Communicator& comm) {
  const auto rank_of = [&](std::size_t i) { return cuts.part_at(points[i].site) % comm.size(); };
  return Delivery(points.size(), rank_of, comm).send([&](std::size_t i) { return points[i]; });
}

double golden_fraction(std::size_t multiple) {
  const double product = static_cast<double>(multiple) * std::numbers::phi;
  return product - std::floor(product);
}

/// A few stations, each of which counts for those left out. They are picked by multiples of the
/// golden ratio, which fall in step with no pattern of scans or levels. Each rank starts at
/// another multiple, or all would pick the same part of their scans.
std::vector<Station> sample_of(std::span<const Placed> observed, const Localization& localization,
                               std::size_t rank) {
  constexpr std::size_t largest_sample = 700;
  std::vector<Station> sample;
  for (const Placed& point : observed) {
    if (sample.empty() || sample.back().site != point.site)
      sample.push_back({point.site, Localization::scale_of(localization.widest()), 0, 0});
    ++sample.back().count;
  }
  const auto step = static_cast<std::uint32_t>(sample.size() / largest_sample + 1);
  std::size_t kept = 0;
  for (std::size_t s = 0; s < sample.size(); ++s) {
    if (golden_fraction(rank * sample.size() + s) * step < 1)
      (sample[kept++] = sample[s]).count *= step;
  }
  sample.resize(kept);
  return sample;
}

std::vector<Placed> placed_observations(std::span<const Location> observations,
                                        const Localization& localization) {
  std::vector<Placed> points;
  for (const Location& where : observations) {
    const Site site = localization.site(where);
    if (std::isfinite(site[0] + site[1] + site[3])) points.push_back({site, points.size()});
  }
  return points;
}

/// For each of this rank's `points`, about how many of all the ranks' `observed` reach its tile. It
/// is quick if the points lie together. Reorders them.
std::vector<double> count_reaching(std::span<Placed> points, std::size_t tile_width,
                                   std::span<const Placed> observed,
                                   const Localization& localization, Communicator& comm) {
  const Tiling tiling = compact_tiles(points, tile_width, localization);
  const std::vector<Box> boxes = boxes_of(points, tiling);
  std::vector<double> by_tile(boxes.size());
  TileTree(boxes, localization)
      .for_each_reached(stations_reaching(boxes, sample_of(observed, localization, comm.rank()),
                                          localization, comm),
                        [&](std::size_t tile, std::span<const Station> nearby) {
                          for (const Station& station : nearby) by_tile[tile] += station.count;
                        });
  std::vector<double> counts;
  counts.reserve(points.size());
  for (std::size_t t = 0; t < by_tile.size(); ++t)
    counts.resize(counts.size() + tiling.sizes[t], by_tile[t]);
  return counts;
}

/// However idle its region, no rank gets more than about this many times its even share of
/// elements.
void limit_shares(std::span<double> work, std::size_t elements, Communicator& comm) {
  constexpr double most_shares = 3;
  std::array total{std::reduce(work.begin(), work.end())};
  comm.add_exactly(total);
  const double least = std::floor(total[0] / static_cast<double>(elements) / most_shares);
  for (double& one : work) one = std::max(one, least);
}

/// Stands in for the vertical positions, which are not yet known, so that tiles are compact in
/// them.
void spread_levels(const StateSpace& space, const Localization& localization, Range block,
                   std::span<Placed> points) {
  for (const Variable& variable : space.variables()) {
    const double first = variable.grid->location(0).z;
    const double span = variable.grid->location(variable.size() - 1).z - first;
    const Range part = overlap(variable.elements(), block);
    for (std::size_t i = part.begin; i < part.end && span != 0; ++i) {
      points[i - block.begin].site[3] = (variable.grid->location(i - variable.offset).z - first) /
                                        span * localization.converted_depth;
    }
  }
}

}  // namespace

std::vector<Placed> thinned(std::span<const Placed> points, std::size_t step) {
  std::vector<Placed> kept;
  for (const Placed& point : points) {
    if (golden_fraction(point.element) * static_cast<double>(step) < 1) kept.push_back(point);
  }
  return kept;
}

std::vector<Placed> placed_block(const StateSpace& space, const Localization& localization,
                                 const Communicator& comm) {
  const Range block = share(space.size(), comm.size(), comm.rank());
  std::vector<Placed> points;
  points.reserve(block.size());
  for (std::size_t i = block.begin; i < block.end; ++i)
    points.push_back({localization.site(space.location(i)), i});
  if (localization.converted_depth > 0) spread_levels(space, localization, block, points);
  return points;
}

Tiling tiles_by_part(std::span<const Placed> points, const Cuts& cuts, std::size_t width,
                     const Localization& localization) {
  std::vector<std::vector<Placed>> parts(cuts.parts());
  for (const Placed& point : points) parts[cuts.part_at(point.site)].push_back(point);
  Tiling tiling;
  tiling.elements.reserve(points.size());
  for (std::vector<Placed>& part : parts) tiling.append(compact_tiles(part, width, localization));
  return tiling;
}

Distribution distribution_by(std::shared_ptr<const Cuts> cuts, std::vector<Placed> points,
                             const StateSpace& space, const Localization& localization,
                             Communicator& comm) {
  points = dealt_by(*cuts, points, comm);
  // The points of a line make tiles just as they come, if they are in order.
  if (localization.domain.dimensions == 1) std::ranges::stable_sort(points, {}, &Placed::element);
  Tiling mine = tiles_by_part(points, *cuts, localization.tile_width, localization);
  const auto rank_at = [cuts = std::move(cuts), localization,
                        ranks = comm.size()](const Location& where) {
    return cuts->part_at(localization.site(where)) % ranks;
  };
  const auto owner_of = [rank_at, &space](std::size_t element) {
    return rank_at(space.location(element));
  };
  return {space.size(), std::move(mine), {owner_of, rank_at}, comm};
}

std::vector<std::size_t> landmarks(std::size_t elements) {
  std::vector<std::size_t> chosen(101);
  for (std::size_t i = 0; i < chosen.size(); ++i)
    chosen[i] = static_cast<std::size_t>(golden_fraction(i) * static_cast<double>(elements));
  return chosen;
}

double share_reaching_a_region(const StateSpace& space, const Localization& localization,
                               std::size_t regions) {
  if (localization.half_width == Localization::unlimited) return 1;
  const double reach = 2 * localization.widest();
  const double own = 1 / static_cast<double>(regions);
  const Domain& domain = localization.domain;
  if (domain.dimensions == 1) return std::min(1.0, own + 2 * reach / domain.area);
  // The three faces of the box round a part of a sphere have about that part's area.
  Box box(localization.site(space.location(0)));
  for (const std::size_t element : landmarks(space.size()))
    box.include(localization.site(space.location(element)));
  const auto side = [&](std::size_t axis) { return box.high[axis] - box.low[axis]; };
  const double area = side(0) * side(1) + side(1) * side(2) + side(2) * side(0);
  // A square with a rim all round.
  return std::min(
      1.0, own + 4 * reach * std::sqrt(own / area) + std::numbers::pi * reach * reach / area);
}

// Regions of equal size come first, so that each rank can count what reaches its own.
Distribution balanced_regions(const StateSpace& space, std::span<const Location> typical,
                              Workload workload, const Localization& localization,
                              Communicator& comm) {
  if (comm.size() == 1 || localization.widest() == Localization::unlimited)
    return partitioned(Partition::block, 0, space, localization, comm);
  std::vector<Placed> all = placed_block(space, localization, comm);
  const std::size_t step = std::min<std::size_t>(space.size() / comm.size() / 16384 + 1, 16);
  std::vector<Placed> elements = thinned(all, step);  // Each counts for those left out.
  const Cuts even(elements, {}, comm.size(), comm);
  elements = dealt_by(even, elements, comm);
  const std::vector<Placed> observed = placed_observations(typical, localization);
  std::vector<double> work =
      count_reaching(elements, localization.tile_width / step, observed, localization, comm);
  for (double& one : work) one = (one + std::round(workload.upkeep)) * static_cast<double>(step);
  limit_shares(work, divide_up(space.size(), step), comm);

  if (workload.has_priors) {
    std::vector<Placed> priors = dealt_by(even, observed, comm);
    constexpr double upkeep_of_a_prior = 600;
    // A prior is updated only by the observations before it: half, on average.
    for (const double reaching :
         count_reaching(priors, localization.tile_width, observed, localization, comm))
      work.push_back(std::floor(reaching / 2) + upkeep_of_a_prior);
    elements.insert(elements.end(), priors.begin(), priors.end());
  }
  auto cuts = std::make_shared<const Cuts>(elements, work, comm.size(), comm);
  return distribution_by(std::move(cuts), std::move(all), space, localization, comm);
}

}  // namespace volley
