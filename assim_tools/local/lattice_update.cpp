#include <map>

#include "assim_tools/local/local_update.hpp"
#include "core/grids/domains/lattice.hpp"

namespace volley {
namespace {

/// It goes through a patch of the lattice a row of cells at a time, and so keeps the weights of
/// only two short rows of nodes. An element adds up its corners in a fixed order, and a node's
/// weights depend on its place alone, so the ranks change no bit.
class LatticeUpdate final : public LocalUpdate {
 public:
  LatticeUpdate(const Layout& layout, const TileSites& sites, const Localization& localization,
                Spacing spacing, std::size_t members)
      : localization_(localization),
        spacing_(spacing),
        members_(members),
        lattice_(localization.domain, spacing.horizontal,
                 std::clamp<std::size_t>(80000 / (members * members), 4, 32)) {
    locate(layout, sites);
    for (const auto& [key, elements] : cells_) {
      const bool is_new =
          patches_.empty() || patches_.back().front().key->cell.patch != key.cell.patch;
      if (is_new) patches_.emplace_back();
      const Cell& cell = patches_.back().emplace_back(Cell{&key, elements});
      if (is_new) boxes_.emplace_back(place_of(key, {}).site);
      for_each_corner(cell,
                      [&](const Corner&, const Place& node) { boxes_.back().include(node.site); });
    }
  }

  [[nodiscard]] std::span<const Box> boxes() const override { return boxes_; }

  void operator()(const Work& work) override {
    TileTree(boxes_, localization_)
        .for_each_reached(work.stations, [&](std::size_t patch, std::span<const Station> nearby) {
          Nodes nodes;
          for (std::span<const Cell> left = patches_[patch]; !left.empty();) {
            const std::span<const Cell> row(
                left.begin(), std::ranges::find_if(left, [&](const Cell& cell) {
                  return cell.key->cell.row != left.front().key->cell.row;
                }));
            nodes = nodes_of(row, std::move(nodes), nearby, work);
            for (const Cell& cell : row) interpolate(cell, nodes, work);
            left = left.subspan(row.size());
          }
        });
  }

 private:
  /// One of the nodes that an element takes its weights from: two of each of two rows, on the two
  /// levels below it and the two above.
  struct Corner {
    std::int64_t row;
    std::int64_t column;
    std::int64_t level;  ///< From -1 to 2.
  };

  /// Elements that have the same one have the same corners.
  struct Key {
    Lattice::Cell cell;
    std::optional<std::int64_t> level;
    std::uint64_t variable;

    auto operator<=>(const Key&) const = default;  // NOLINT(modernize-use-nullptr)
  };
  /// An element, and the fractions of the way across its cell.
  struct Within {
    std::size_t slot;
    double across;
    std::array<double, 2> along;
    double up;

    /// It is linear across the lattice, and Lagrange's cubic in the vertical.
    [[nodiscard]] double share_of(const Corner& corner) const {
      const auto part = [](double fraction, std::int64_t side) {
        return side == 1 ? fraction : 1 - fraction;
      };
      const double vertical = corner.level == 0 || corner.level == 1
                                  ? part(up, corner.level) * (1 + up * (1 - up) / 2)
                                  : -up * (1 - up) * (1 + part(up, corner.level / 2)) / 6;
      return part(across, corner.row) * part(along[corner.row == 1 ? 1 : 0], corner.column) *
             vertical;
    }
  };
  struct Cell {
    const Key* key;
    std::span<const Within> elements;
  };
  struct Node {
    WeightChange change;
    double statistic;
  };
  /// One that no observation reaches has no value.
  using Nodes = std::map<Place, std::optional<Node>>;

  void locate(const Layout& layout, const TileSites& sites) {
    std::optional<Point> last;
    Lattice::Position position{};
    auto cell = cells_.end();
    for (std::size_t slot = 0; slot < layout.elements().size(); ++slot) {
      const Site site = sites.site(layout, slot);
      if (!std::isfinite(site[0] + site[1] + site[2])) continue;
      if (last != horizontal_of(site) && localization_.widest() != Localization::unlimited)
        position = lattice_.position_of(last.emplace(horizontal_of(site)));
      const Lattice::Steps up(site[3] == no_level ? 0 : site[3] / spacing_.vertical);
      const Key key{position.cell, site[3] == no_level ? std::nullopt : std::optional(up.whole),
                    sites.variable(slot)};
      if (cell == cells_.end() || cell->first != key) cell = cells_.try_emplace(key).first;
      cell->second.push_back({slot, position.across, position.along, up.fraction});
    }
  }

  [[nodiscard]] Place place_of(const Key& key, const Corner& corner) const {
    const auto [x, y, z] =
        localization_.widest() == Localization::unlimited
            ? Point{}
            : lattice_.node(key.cell.row + corner.row,
                            key.cell.columns[corner.row == 1 ? 1 : 0] + corner.column);
    const double level =
        key.level ? static_cast<double>(*key.level + corner.level) * spacing_.vertical : no_level;
    return {{x, y, z, level}, key.variable};
  }

  /// Visits those corners that have a share in any of a cell's elements.
  template <typename Visit>
  void for_each_corner(const Cell& cell, Visit visit) const {
    for (std::int64_t c = 0; c < 16; ++c) {
      const Corner corner{c / 8, c / 4 % 2, c % 4 - 1};
      if (std::ranges::any_of(cell.elements,
                              [&](const Within& one) { return one.share_of(corner) != 0; }))
        visit(corner, place_of(*cell.key, corner));
    }
  }

  /// The corners of some cells. Those that are not `known` are solved, a compact few at a time.
  [[nodiscard]] Nodes nodes_of(std::span<const Cell> cells, Nodes known,
                               std::span<const Station> stations, const Work& work) const {
    Nodes nodes;
    std::vector<Place> wanted;
    std::vector<Placed> points;
    for (const Cell& cell : cells) {
      for_each_corner(cell, [&](const Corner&, const Place& place) {
        if (nodes.insert(known.extract(place)).inserted || !nodes.try_emplace(place).second) return;
        points.push_back({place.site, wanted.size()});
        wanted.push_back(place);
      });
    }
    known.clear();
    if (wanted.empty()) return nodes;
    const Tiling tiling = compact_tiles(points, most_places_together, localization_);
    const Layout blocks(tiling);
    TileTree(boxes_of(points, tiling), localization_)
        .for_each_reached(stations, [&](std::size_t block, std::span<const Station> nearby) {
          std::vector<Place> places;
          for (const std::size_t n : blocks.tiles()[block].slots.of(blocks.elements()))
            places.push_back(wanted[n]);
          work.solve(places, nearby,
                     [&](const Place& place, const WeightChange& change, double statistic) {
                       nodes.at(place) = Node{change.compact(members_), statistic};
                     });
        });
    return nodes;
  }

  void interpolate(const Cell& cell, const Nodes& nodes, const Work& work) const {
    std::vector<std::pair<Corner, const Node*>> solved;
    for_each_corner(cell, [&](const Corner& c, const Place& place) {
      if (const std::optional<Node>& node = nodes.at(place)) solved.emplace_back(c, &*node);
    });
    std::vector<Element> elements;
    std::vector<double> shares;
    for (std::span<const Within> left = cell.elements; !left.empty() && !solved.empty();) {
      const std::span<const Within> some = left.first(std::min(left.size(), ElementBatch::most));
      left = left.subspan(some.size());
      for (EnsembleComplete* ensemble : work.ensembles) {
        elements.clear();
        for (const Within& one : some) elements.push_back(ensemble->element(one.slot));
        work.batch.start(elements);
        for (const auto& [c, node] : solved) {
          shares.clear();
          for (const Within& one : some) shares.push_back(one.share_of(c));
          work.batch.add(node->change, shares);
        }
        work.batch.finish();
      }
    }
    if (solved.empty() || std::isnan(solved.front().second->statistic)) return;
    for (const Within& one : cell.elements) {
      double sum = 0;
      double whole = 0;
      for (const auto& [c, node] : solved) {
        const double share = std::abs(one.share_of(c));  // Shares of both signs might cancel.
        sum += share * node->statistic, whole += share;
      }
      work.count(sum / whole, 1);
    }
  }

  const Localization& localization_;
  Spacing spacing_;
  std::size_t members_;
  Lattice lattice_;
  std::map<Key, std::vector<Within>> cells_;
  std::vector<std::vector<Cell>> patches_;
  std::vector<Box> boxes_;  ///< Round each patch's nodes.
};

}  // namespace

std::unique_ptr<LocalUpdate> update_on_lattice(const Layout& layout, const TileSites& sites,
                                               const Localization& localization, Spacing spacing,
                                               std::size_t members) {
  return std::make_unique<LatticeUpdate>(layout, sites, localization, spacing, members);
}

}  // namespace volley
