#include "assim_tools/regression/tile_sites.hpp"

namespace volley {
namespace {

constexpr std::size_t coordinates = std::tuple_size_v<Site>;

}  // namespace

TileSites::TileSites(const Layout& layout, const SiteOf& site_of, const VariableOf& variable_of,
                     const Localization& localization)
    : sites_(coordinates * layout.lanes()),
      boxes_(fill(layout, site_of)),
      tree_(boxes_, localization) {
  if (!localization.excludes_variables) return;
  for (std::size_t slot = 0; slot < layout.elements().size(); ++slot) {
    variables_.push_back(variable_of(slot));
  }
}

TileSites::TileSites(const Layout& layout, const StateSpace& space,
                     const Localization& localization)
    : TileSites(
          layout,
          // The elements of a column come together, and share the costly part of their sites.
          [&, last = Location{missing}, site = Site()](std::size_t slot) mutable {
            const Location where = space.location(layout.elements()[slot]);
            if (where.x != last.x || where.y != last.y) site = localization.site(last = where);
            site[3] = localization.level_of(where);
            return site;
          },
          [&](std::size_t slot) { return space.bit_of(layout.elements()[slot]); }, localization) {}

std::vector<Box> TileSites::fill(const Layout& layout, const SiteOf& site_of) {
  std::vector<Box> boxes;
  boxes.reserve(layout.tiles().size());
  for (const Layout::Tile& tile : layout.tiles()) {
    double* const sites = sites_.data() + coordinates * tile.offset;
    Site site{};
    for (std::size_t lane = 0; lane < tile.lanes; ++lane) {
      if (lane < tile.slots.size()) site = site_of(tile.slots.begin + lane);
      if (lane == 0) boxes.emplace_back(site);
      boxes.back().include(site);
      for (std::size_t c = 0; c < coordinates; ++c) sites[c * tile.lanes + lane] = site[c];
    }
    is_column_.push_back(boxes.back().is_point());
  }
  return boxes;
}

void TileSites::move_to(std::span<const double> verticals, const Layout& layout,
                        const Localization& localization) {
  is_column_.clear();
  neighbourhood_.reset();
  boxes_ = fill(layout, [&](std::size_t slot) {
    const Site old = site(layout, slot);
    return Site{old[0], old[1], old[2], localization.level_at(verticals[slot])};
  });
  tree_ = TileTree(boxes_, localization);
}

Site TileSites::site(const Layout& layout, std::size_t slot) const {
  const Layout::Tile& tile = layout.tiles()[layout.tile_of(slot)];
  const double* const first = sites_.data() + coordinates * tile.offset + slot - tile.slots.begin;
  return {first[0], first[tile.lanes], first[2 * tile.lanes], first[3 * tile.lanes]};
}

SitedTile TileSites::of(EnsembleComplete& ensemble, std::size_t t) const {
  const Layout::Tile& tile = ensemble.layout().tiles()[t];
  return {ensemble.tile(t), sites_.data() + coordinates * tile.offset, tile.slots.size(),
          is_column_[t], variables_.empty() ? nullptr : &variables_[tile.slots.begin]};
}

}  // namespace volley
