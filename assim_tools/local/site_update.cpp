#include <map>

#include "assim_tools/local/local_update.hpp"

namespace volley {
namespace {

/// It takes runs of tiles that have about as many sites as the Gram kernel takes at a time.
class SiteUpdate final : public LocalUpdate {
 public:
  SiteUpdate(const Layout& layout, const TileSites& sites, const Localization& localization)
      : layout_(layout), sites_(sites) {
    const std::span<const Box> tiles = sites.boxes();
    std::vector<Box> boxes;
    for (std::size_t t = 0, places = 0; t < tiles.size(); ++t) {
      const Range slots = layout.tiles()[t].slots;
      const bool is_same_site =
          t > 0 && tiles[t - 1].is_point() && tiles[t - 1].low == tiles[t].low;
      const std::size_t more = !tiles[t].is_point() ? slots.size() : is_same_site ? 0 : 1;
      if (t == 0 || places + more > most_places_together) {
        runs_.push_back(slots);
        boxes.push_back(tiles[t]);
        places = 0;
      }
      places += more;
      runs_.back().end = slots.end;
      boxes.back().include(tiles[t]);
    }
    tree_.emplace(boxes, localization);
  }

  [[nodiscard]] std::span<const Box> boxes() const override { return sites_.boxes(); }

  void operator()(const Work& work) override {
    tree_->for_each_reached(work.stations, [&](std::size_t run, std::span<const Station> nearby) {
      const std::map<Place, std::vector<Element>> elements = by_place(runs_[run], work);
      std::vector<Place> places;
      for (const auto& entry : elements) places.push_back(entry.first);
      work.solve(places, nearby,
                 [&](const Place& place, const WeightChange& change, double statistic) {
                   const std::span<const Element> all = elements.at(place);
                   for (std::size_t i = 0; i < all.size(); i += ElementBatch::most) {
                     work.batch.start(all.subspan(i, std::min(ElementBatch::most, all.size() - i)));
                     work.batch.add(change);
                     work.batch.finish();
                   }
                   work.count(statistic, all.size() / work.ensembles.size());
                 });
    });
  }

 private:
  [[nodiscard]] std::map<Place, std::vector<Element>> by_place(Range slots,
                                                               const Work& work) const {
    std::map<Place, std::vector<Element>> elements;
    auto last = elements.end();
    for (std::size_t slot = slots.begin; slot < slots.end; ++slot) {
      const Place place{sites_.site(layout_, slot), sites_.variable(slot)};
      if (last == elements.end() || last->first != place) last = elements.try_emplace(place).first;
      for (EnsembleComplete* ensemble : work.ensembles)
        last->second.push_back(ensemble->element(slot));
    }
    return elements;
  }

  Layout layout_;
  const TileSites& sites_;
  std::vector<Range> runs_;       ///< Their slots.
  std::optional<TileTree> tree_;  ///< Of the box round each run.
};

}  // namespace

std::unique_ptr<LocalUpdate> update_at_sites(const Layout& layout, const TileSites& sites,
                                             const Localization& localization) {
  return std::make_unique<SiteUpdate>(layout, sites, localization);
}

}  // namespace volley
