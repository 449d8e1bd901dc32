#include "core/parallel/transpose.hpp"

#include <algorithm>
#include <utility>

#include "core/parallel/delivery.hpp"

namespace volley {
namespace {

constexpr auto assign_first = []<typename Real>(Real& first, double second) {
  first = static_cast<Real>(second);
};
constexpr auto assign_second = [](double first, double& second) { second = first; };

/// Tells each rank which elements of its strip this one holds, and returns what it is told.
std::vector<std::vector<Range>> exchange_runs(const Distribution& distribution,
                                              const Strips& strips) {
  Communicator& comm = distribution.comm();
  const std::span<const Distribution::Run> mine = distribution.runs();
  std::vector<Range> cut;
  std::vector<std::vector<std::size_t>> items(comm.size());
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    const Range strip = strips.elements_on(rank);
    auto run = std::ranges::partition_point(
        mine, [&](const Distribution::Run& one) { return one.elements.end <= strip.begin; });
    for (; run != mine.end() && run->elements.begin < strip.end; ++run) {
      items[rank].push_back(cut.size());
      cut.push_back(overlap(run->elements, strip));
    }
  }
  const Delivery delivery(std::move(items), comm);
  const std::vector<Range> arrived = delivery.send([&](std::size_t i) { return cut[i]; });
  std::vector<std::vector<Range>> runs;
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    const std::span<const Range> theirs = delivery.arrivals_from(rank).of(arrived);
    runs.emplace_back(theirs.begin(), theirs.end());
  }
  return runs;
}

/// Calls `use(value, slot)` for one member, whose rows lie too far apart for the processor to
/// foresee.
template <typename Tiled, typename Use>
void pair_one_member(const Tiled& tiled, std::size_t member, Use use) {
  constexpr std::size_t ahead = 8;
  const std::span<const Layout::Tile> tiles = tiled.layout.tiles();
  const auto row_of = [&](const Layout::Tile& tile) {
    return tiled.values + tile.offset * tiled.members + member * tile.lanes;
  };
  for (std::size_t t = 0; t < tiles.size(); ++t) {
    const Layout::Tile& later = tiles[std::min(t + ahead, tiles.size() - 1)];
    for (std::size_t i = 0; i < later.lanes; i += lane_multiple)
      __builtin_prefetch(row_of(later) + i);
    auto* const row = row_of(tiles[t]);
    const Range slots = tiles[t].slots;
    for (std::size_t i = 0; i < slots.size(); ++i) use(row[i], slots.begin + i);
  }
}

// These three are kept out of line, since their inner loops run short of registers in a caller.

/// Calls `copy(value in the strip, value in the parcel)` for all that a parcel holds.
template <typename T, typename Copy>
[[gnu::noinline]] void pair_with_strip(T* rows, Range elements, std::size_t members,
                                       std::span<const Range> runs, double* parcel, Copy copy) {
  for (const Range& run : runs) {
    if (members == 1) {
      T* const row = rows + (run.begin - elements.begin);
      for (std::size_t i = 0; i < run.size(); ++i) copy(row[i], *parcel++);
      continue;
    }
    for (std::size_t m = 0; m < members; ++m) {
      T* const row = rows + m * elements.size() + (run.begin - elements.begin);
      for (std::size_t i = 0; i < run.size(); ++i) copy(row[i], parcel[i * members + m]);
    }
    parcel += run.size() * members;
  }
}

/// Calls `copy(value in a tile, value in the parcels)` for the slots at the positions `moving`.
template <typename Tiled, typename Copy>
[[gnu::noinline]] void pair_with_tiles(const Tiled& tiled, std::span<const std::uint32_t> positions,
                                       Range moving, Range members, double* parcels, Copy copy) {
  if (members.size() == 0) return;
  if (members.size() == 1)
    return pair_one_member(tiled, members.begin, [=](auto& value, std::size_t slot) {
      const std::size_t place = positions[slot] - moving.begin;
      if (place < moving.size()) copy(value, parcels[place]);
    });
  for (std::size_t t = 0; t < tiled.count(); ++t) {
    const auto tile = tiled[t];
    const std::span<const std::uint32_t> own = tile.slots.of(positions);
    auto* const rows = tile.row(members.begin);
    for (std::size_t i = 0; i < own.size(); ++i) {
      const std::size_t place = own[i] - moving.begin;
      if (place >= moving.size()) continue;
      double* const parcel = parcels + place * members.size();
      __builtin_prefetch(parcel + 2 * lane_multiple);
      for (std::size_t m = 0; m < members.size(); ++m) copy(rows[m * tile.lanes + i], parcel[m]);
    }
  }
}

/// Calls `copy(value in a tile, value in a member)` for whole members of `size`.
template <typename Tiled, typename T, typename Copy>
[[gnu::noinline]] void pair_at_home(const Tiled& tiled, Range members, T* rows, std::size_t size,
                                    Copy copy) {
  if (members.size() == 1)
    return pair_one_member(tiled, members.begin,
                           [=, elements = tiled.layout.elements()](auto& value, std::size_t slot) {
                             copy(value, rows[elements[slot]]);
                           });
  for (std::size_t t = 0; t < tiled.count(); ++t) {
    const auto tile = tiled[t];
    const std::span<const std::size_t> indices = tile.slots.of(tiled.layout.elements());
    for (std::size_t m = 0; m < members.size(); ++m) {
      auto* const row = tile.row(members.begin + m);
      T* const member = rows + m * size;
      for (std::size_t i = 0; i < indices.size(); ++i) copy(row[i], member[indices[i]]);
    }
  }
}

}  // namespace

/// The messages of one round, each stored [element][member] with the elements in ascending order.
/// Those of one group's strips lie end to end.
class Transpose::Parcels {
 public:
  explicit Parcels(const Transpose& plan)
      : of_my_strip(plan.comm_.size()),
        of_my_tiles(plan.comm_.size()),
        plan_(plan),
        moving_(plan.distribution_.positions_of(plan.strips_.elements)) {
    const std::size_t groups = std::min(plan.strips_.groups, plan.strips_.members);
    storage_ = Buffer(plan.step_ * (plan.elements().size() + groups * moving_.size()));
  }

  void begin_round(std::size_t round) {
    round_ = round;
    double* next = storage_.data();
    const auto take = [&](std::size_t size) { return std::span((next += size) - size, size); };
    for (std::size_t rank = 0; rank < of_my_tiles.size(); ++rank) {
      const Range positions = plan_.distribution_.positions_of(plan_.strips_.elements_on(rank));
      of_my_tiles[rank] = take(members_of(rank).size() * positions.size());
    }
    const std::size_t me = plan_.comm_.rank();
    for (std::size_t rank = 0; rank < of_my_strip.size(); ++rank) {
      std::size_t count = 0;
      for (const Range& run : plan_.runs_[rank]) count += run.size();
      of_my_strip[rank] =
          rank == me ? of_my_tiles[me] : take(plan_.members_in(round, me).size() * count);
    }
  }

  template <typename T, typename Copy>
  void pair_with_rows(T* rows, Copy copy) {
    const std::size_t members = plan_.members_in(round_, plan_.comm_.rank()).size();
    for (std::size_t rank = 0; rank < of_my_strip.size(); ++rank) {
      if (of_my_strip[rank].empty()) continue;
      pair_with_strip(rows, plan_.elements(), members, plan_.runs_[rank], of_my_strip[rank].data(),
                      copy);
    }
  }

  template <typename Tiled, typename Copy>
  void pair_with(Tiled& tiled, Copy copy) {
    for (std::size_t group = 0; group < plan_.strips_.groups; ++group) {
      const std::size_t first = group * plan_.strips_.parts;
      tiled.as_stored([&](const auto& tiles) {
        pair_with_tiles(tiles, plan_.distribution_.positions(), moving_, members_of(first),
                        of_my_tiles[first].data(), copy);
      });
    }
  }

  void send(const std::vector<std::span<double>>& outgoing,
            const std::vector<std::span<double>>& incoming) const {
    plan_.comm_.exchange(std::vector<std::span<const double>>(outgoing.begin(), outgoing.end()),
                         incoming);
  }

  std::vector<std::span<double>> of_my_strip;  ///< Rank r's elements of it.
  std::vector<std::span<double>> of_my_tiles;  ///< What they hold of rank r's strip.

 private:
  [[nodiscard]] Range members_of(std::size_t rank) const {
    const bool needs_none = rank == plan_.comm_.rank() && plan_.has_whole_members_;
    return needs_none ? Range() : plan_.members_in(round_, rank);
  }

  const Transpose& plan_;
  Range moving_;
  Buffer storage_;
  std::size_t round_ = 0;
};

Transpose::Transpose(Distribution distribution, const Strips& strips)
    : distribution_(std::move(distribution)),
      comm_(distribution_.comm()),
      strips_(strips),
      has_whole_members_(strips.parts == 1 && strips.elements.size() == distribution_.size()),
      runs_(exchange_runs(distribution_, strips)) {
  constexpr std::size_t values_in_a_round = std::size_t{1} << 19U;
  const std::size_t most = std::max<std::size_t>(1, divide_up(strips.members, strips.groups));
  step_ = std::clamp<std::size_t>(values_in_a_round / (strips.elements.size() / strips.parts + 1),
                                  1, most);
  rounds_ = divide_up(most, step_);
}

Range Transpose::members_in(std::size_t round, std::size_t rank) const {
  const Range held = strips_.members_on(rank);
  const std::size_t begin = std::min(held.begin + round * step_, held.end);
  return {begin, std::min(begin + step_, held.end)};
}

/// Within this rank's strip.
std::size_t Transpose::start_of(Range members) const {
  return (members.begin - strips_.members_on(comm_.rank()).begin) * elements().size();
}

/// Calls `combine(value in a tile, value from a strip)` for each value of the ensemble.
template <typename Combine>
void Transpose::move_to_tiles(const Source& source, EnsembleComplete& tiles,
                              Combine combine) const {
  std::optional<Parcels> parcels;
  if (comm_.size() > 1 || !has_whole_members_) parcels.emplace(*this);
  for (std::size_t round = 0; round < rounds_; ++round) {
    const Range members = members_in(round, comm_.rank());
    const double* const rows = source(members);
    if (has_whole_members_)
      tiles.as_stored([&](const auto& stored) {
        pair_at_home(stored, members, rows, distribution_.size(), combine);
      });
    if (!parcels) continue;
    parcels->begin_round(round);
    parcels->pair_with_rows(rows, assign_second);
    parcels->send(parcels->of_my_strip, parcels->of_my_tiles);
    parcels->pair_with(tiles, combine);
  }
}

void Transpose::move_from_tiles(const EnsembleComplete& tiles, const Place& place,
                                const std::function<void(Range)>& done) const {
  std::optional<Parcels> parcels;
  if (comm_.size() > 1 || !has_whole_members_) parcels.emplace(*this);
  for (std::size_t round = 0; round < rounds_; ++round) {
    const Range members = members_in(round, comm_.rank());
    double* const rows = place(members);
    if (has_whole_members_)
      tiles.as_stored([&](const auto& stored) {
        pair_at_home(stored, members, rows, distribution_.size(), assign_second);
      });
    if (parcels) {
      parcels->begin_round(round);
      parcels->pair_with(tiles, assign_second);
      parcels->send(parcels->of_my_tiles, parcels->of_my_strip);
      parcels->pair_with_rows(rows, assign_first);
    }
    if (done) done(members);
  }
}

void Transpose::to_tiles(std::span<const double> strip, EnsembleComplete& tiles) const {
  move_to_tiles([&](Range members) { return strip.data() + start_of(members); }, tiles,
                assign_first);
  tiles.clear_padding();
}

void Transpose::add_to_tiles(std::span<const double> strip, EnsembleComplete& tiles) const {
  move_to_tiles([&](Range members) { return strip.data() + start_of(members); }, tiles,
                []<typename Real>(Real& sum, double term) { sum = static_cast<Real>(sum + term); });
}

void Transpose::from_tiles(const EnsembleComplete& tiles, std::span<double> strip) const {
  move_from_tiles(tiles, [&](Range members) { return strip.data() + start_of(members); }, {});
}

void Transpose::stream_in(const std::function<void(std::size_t, std::span<double>)>& fill,
                          EnsembleComplete& tiles) const {
  Rows rows(step_, elements().size());
  const auto source = [&](Range members) {
    comm_.together([&] {
      for (std::size_t m = 0; m < members.size() && rows.length() > 0; ++m)
        fill(members.begin + m, rows[m]);
    });
    return rows[0].data();
  };
  move_to_tiles(source, tiles, assign_first);
  tiles.clear_padding();
}

void Transpose::stream_out(const EnsembleComplete& tiles,
                           const std::function<void(Range, std::span<const double>)>& use) const {
  Rows rows(step_, elements().size());
  move_from_tiles(
      tiles, [&](Range) { return rows[0].data(); },
      [&](Range members) { use(members, rows.from(0, members.size())); });
}

std::vector<double> block_of(std::span<const double> by_slot, const Distribution& distribution) {
  const Transpose transpose(distribution,
                            Strips::blocks(1, distribution.size(), distribution.comm()));
  std::vector<double> block(transpose.elements().size());
  transpose.from_tiles(EnsembleComplete::of({by_slot}, distribution.layout()), block);
  return block;
}

std::vector<double> by_slot_from(std::span<const double> block, const Distribution& distribution) {
  EnsembleComplete field(1, distribution.layout());
  Transpose(distribution, Strips::blocks(1, distribution.size(), distribution.comm()))
      .to_tiles(block, field);
  return field.member(0);
}

std::vector<double> whole_of(std::span<const double> by_slot, const Distribution& distribution) {
  return distribution.comm().concatenate<double>(block_of(by_slot, distribution));
}

}  // namespace volley
