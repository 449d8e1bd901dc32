#include "bindings/embedded/caller_transpose.hpp"

#include <type_traits>

namespace volley {
namespace {

/// Whichever of the two is constant is the source.
template <typename A, typename B>
void pass(A& a, B& b) {
  if constexpr (std::is_const_v<A>) {
    b = a;
  } else {
    a = b;
  }
}

}  // namespace

/// The messages for a few of each rank's members.
class CallerTranspose::Round {
 public:
  Round(const CallerTranspose& plan, std::size_t first) : plan_(plan), first_(first) {
    for (std::size_t rank = 0; rank < plan.comm_.size(); ++rank) {
      const std::size_t other = rank == plan.comm_.rank() ? 0 : 1;
      theirs_.emplace_back(other * members_on(plan.comm_.rank()) *
                           plan.delivery_.items_for(rank).size());
      ours_.emplace_back(other * members_on(rank) * plan.delivery_.arrivals_from(rank).size());
    }
  }

  /// Packs or unpacks the caller's side.
  template <typename T>
  void with_theirs(T* array) {
    for (std::size_t rank = 0; rank < theirs_.size(); ++rank) {
      for (std::size_t m = first_, next = 0; next < theirs_[rank].size(); ++m) {
        for (const std::size_t item : plan_.delivery_.items_for(rank))
          pass(array[m * plan_.count_ + item], theirs_[rank][next++]);
      }
    }
  }

  template <typename T>
  void with_ours(T* storage, const Locate& locate) {
    for (std::size_t rank = 0; rank < ours_.size(); ++rank) {
      const Range arrivals = ours_[rank].empty() ? Range() : plan_.delivery_.arrivals_from(rank);
      const std::size_t first = plan_.holders_.members_on[rank].begin + first_;
      for (std::size_t a = 0; a < arrivals.size(); ++a) {
        const auto [offset, stride] = locate(plan_.slots_[arrivals.begin + a]);
        for (std::size_t m = 0; m < members_on(rank); ++m)
          pass(storage[offset + (first + m) * stride], ours_[rank][m * arrivals.size() + a]);
      }
    }
  }

  void send(bool inwards) {
    auto& outgoing = inwards ? theirs_ : ours_;
    auto& incoming = inwards ? ours_ : theirs_;
    plan_.comm_.exchange(std::vector<std::span<const double>>(outgoing.begin(), outgoing.end()),
                         std::vector<std::span<double>>(incoming.begin(), incoming.end()));
  }

 private:
  [[nodiscard]] std::size_t members_on(std::size_t rank) const {
    return overlap({first_, first_ + plan_.step_}, {0, plan_.holders_.members_on[rank].size()})
        .size();
  }

  const CallerTranspose& plan_;
  std::size_t first_;
  std::vector<std::vector<double>> theirs_;  ///< By rank.
  std::vector<std::vector<double>> ours_;
};

CallerTranspose::CallerTranspose(std::size_t count, Delivery delivery,
                                 std::vector<std::size_t> slots, const Holders& holders,
                                 Communicator& comm)
    : count_(count),
      delivery_(std::move(delivery)),
      slots_(std::move(slots)),
      holders_(holders),
      comm_(comm) {
  constexpr double values_in_a_round = 0x1p20;
  const double most = comm.largest(static_cast<double>(std::max(count, slots_.size())));
  step_ = static_cast<std::size_t>(values_in_a_round / (most + 1)) + 1;

  const std::span<const std::size_t> items = delivery_.items_for(comm.rank());
  const std::span<const std::size_t> own = delivery_.arrivals_from(comm.rank()).of(slots_);
  staying_.resize(own.empty() ? 0 : std::ranges::max(own) + 1, {count, 0});
  for (std::size_t i = 0; i < own.size(); ++i) staying_[own[i]] = {items[i], own[i]};
  std::erase_if(staying_, [&](const Link& link) { return link.item == count; });
}

template <typename Theirs, typename Ours>
void CallerTranspose::move(Theirs* theirs, Ours* ours, const Locate& locate) const {
  // Runs of slots that lie side by side, as those of a tile do.
  struct Run {
    Range links;
    Address address;
  };
  std::vector<Run> runs;
  std::vector<std::uint32_t> items;
  items.reserve(staying_.size());
  for (const auto& [item, slot] : staying_) {
    const Address address = locate(slot);
    if (runs.empty() || runs.back().address.stride != address.stride ||
        runs.back().address.offset + runs.back().links.size() != address.offset)
      runs.push_back({{items.size(), items.size()}, address});
    ++runs.back().links.end;
    items.push_back(static_cast<std::uint32_t>(item));
  }
  // The caller's array is then swept in order, and the processor is told where the tiles are.
  std::ranges::sort(runs, {}, [&](const Run& run) { return items[run.links.begin]; });
  constexpr std::size_t ahead = 6;
  const Range mine = holders_.members_on[comm_.rank()];
  for (std::size_t m = 0; m < mine.size(); ++m) {
    Theirs* const member = theirs + m * count_;
    const auto start_of = [&](const Run& run) {
      return ours + run.address.offset + (mine.begin + m) * run.address.stride;
    };
    for (std::size_t r = 0; r < runs.size(); ++r) {
      const Run& later = runs[std::min(r + ahead, runs.size() - 1)];
      for (std::size_t i = 0; i < later.links.size(); i += lane_multiple)
        __builtin_prefetch(start_of(later) + i);
      Ours* value = start_of(runs[r]);
      for (const std::uint32_t item : runs[r].links.of(items)) pass(member[item], *value++);
    }
  }

  constexpr bool inwards = std::is_const_v<Theirs>;
  const std::size_t most = std::ranges::max(holders_.members_on, {}, &Range::size).size();
  for (std::size_t first = 0; first < most && comm_.size() > 1; first += step_) {
    Round round(*this, first);
    inwards ? round.with_theirs(theirs) : round.with_ours(ours, locate);
    round.send(inwards);
    inwards ? round.with_ours(ours, locate) : round.with_theirs(theirs);
  }
}

CallerTranspose::Locate CallerTranspose::within(const EnsembleComplete& tiles) {
  return [&tiles](std::size_t slot) {
    const Layout::Tile& tile = tiles.layout().tiles()[tiles.layout().tile_of(slot)];
    return Address{tile.offset * tiles.members() + slot - tile.slots.begin, tile.lanes};
  };
}

void CallerTranspose::to_tiles(const double* theirs, EnsembleComplete& tiles) const {
  move(theirs, tiles.values().data(), within(tiles));
  tiles.clear_padding();
}

void CallerTranspose::from_tiles(const EnsembleComplete& tiles, double* theirs) const {
  move(theirs, tiles.values().data(), within(tiles));
}

void CallerTranspose::to_rows(const double* theirs, Rows& rows) const {
  move(theirs, rows[0].data(), [&](std::size_t row) { return Address{row * rows.length(), 1}; });
}

void CallerTranspose::to_slots(const double* theirs, std::span<double> by_slot) const {
  const std::vector<double> arrived = delivery_.send([&](std::size_t i) { return theirs[i]; });
  for (std::size_t a = 0; a < arrived.size(); ++a) by_slot[slots_[a]] = arrived[a];
}

std::vector<double> CallerTranspose::from_slots(std::span<const double> by_slot) const {
  std::vector<double> values(count_);
  delivery_.reply(
      1, [&](std::size_t a, std::span<double> row) { row[0] = by_slot[slots_[a]]; },
      [&](std::size_t, std::size_t item, std::span<const double> row) { values[item] = row[0]; });
  return values;
}

}  // namespace volley
