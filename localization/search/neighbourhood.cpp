#include "localization/search/neighbourhood.hpp"

namespace volley {
namespace {

struct OwnedBox {
  Box box{Site{}};
  std::size_t rank = 0;
};

/// One box would stand far out from a curved region, and bring it observations that it cannot use.
void add_covers(std::span<Placed> centres, std::span<const Box> tiles, std::size_t count,
                std::vector<OwnedBox>& covers) {
  if (centres.empty()) return;
  if (count > 1 && centres.size() > 1) {
    const std::size_t half = centres.size() / 2;
    split_at(centres, half, Box(centres).longest_horizontal_axis());
    add_covers(centres.first(half), tiles, count / 2, covers);
    return add_covers(centres.subspan(half), tiles, count / 2, covers);
  }
  Box& box = covers.emplace_back(OwnedBox{tiles[centres[0].element]}).box;
  for (const Placed& centre : centres) {
    box.include(tiles[centre.element].low);
    box.include(tiles[centre.element].high);
  }
}

}  // namespace

Neighbourhood::Neighbourhood(std::span<const Box> my_tiles, const Localization& localization,
                             Communicator& comm)
    : ranks_(comm.size()) {
  if (ranks_ == 1) return;
  std::vector<Placed> centres;
  for (const Box& tile : my_tiles) centres.push_back({tile.centre(), centres.size()});
  std::vector<OwnedBox> covers;
  add_covers(centres, my_tiles, ranks_ <= 16 ? 64 : ranks_ <= 1024 ? 8 : 2, covers);
  // Without localization, a rank that has no elements may still have parameters to update.
  if (covers.empty() && !localization.is_active()) covers.emplace_back();
  for (OwnedBox& cover : covers) cover.rank = comm.rank();
  std::vector<Box> boxes;
  for (const auto& [box, rank] : comm.concatenate<OwnedBox>(covers)) {
    boxes.push_back(box);
    owners_.push_back(rank);
  }
  tree_.emplace(boxes, localization);
}

std::vector<std::vector<std::size_t>> Neighbourhood::reached_by(std::span<const Station> stations) {
  std::vector<std::vector<std::size_t>> places(ranks_);
  if (!tree_) {
    for (std::size_t s = 0; s < stations.size(); ++s) places[0].push_back(s);
    return places;
  }
  constexpr std::size_t piece = 4096;  // It keeps the search's lists short.
  std::vector<Station> numbered;
  std::vector<std::vector<bool>> reached(ranks_);
  for (std::size_t first = 0; first < stations.size(); first += piece) {
    const std::span<const Station> part =
        stations.subspan(first, std::min(piece, stations.size() - first));
    numbered.assign(part.begin(), part.end());
    for (std::uint32_t s = 0; s < numbered.size(); ++s) numbered[s].first = s;
    tree_->for_each_reached(numbered, [&](std::size_t box, std::span<const Station> nearby) {
      std::vector<bool>& marks = reached[owners_[box]];
      marks.resize(numbered.size());
      for (const Station& station : nearby) marks[station.first] = true;
    });
    for (std::size_t rank = 0; rank < ranks_; reached[rank++].clear()) {
      for (std::size_t s = 0; s < reached[rank].size(); ++s) {
        if (reached[rank][s]) places[rank].push_back(first + s);
      }
    }
  }
  return places;
}

std::vector<Station> stations_reaching(std::span<const Box> tiles,
                                       std::span<const Station> stations,
                                       const Localization& localization, Communicator& comm) {
  return Delivery(Neighbourhood(tiles, localization, comm).reached_by(stations), comm)
      .send([&](std::size_t s) { return stations[s]; });
}

}  // namespace volley
