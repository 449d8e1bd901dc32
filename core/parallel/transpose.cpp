#include "core/parallel/transpose.hpp"

#include <algorithm>

namespace volley {
namespace {

/// A transpose moves a few members of each rank in each round, to keep its buffers small.
class Rounds {
 public:
  Rounds(std::size_t members, const Layout& layout, const Communicator& comm)
      : members_(members), ranks_(comm.size()) {
    constexpr std::size_t values_in_a_round = std::size_t{1} << 19U;
    const std::size_t most = divide_up(members, ranks_);
    step_ = std::clamp<std::size_t>(values_in_a_round / (layout.size() + 1), 1, most);
    count_ = divide_up(most, step_);
  }

  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t step() const { return step_; }

  /// Those of a rank's members that move in a round.
  [[nodiscard]] Range members(std::size_t round, std::size_t rank) const {
    const Range held = share(members_, ranks_, rank);
    const std::size_t begin = std::min(held.begin + round * step_, held.end);
    return {begin, std::min(begin + step_, held.end)};
  }

 private:
  std::size_t members_;
  std::size_t ranks_;
  std::size_t step_;
  std::size_t count_;
};

/// The messages of one round, each stored [member][slot].
class Parcels {
 public:
  Parcels(const Rounds& rounds, const Layout& layout, const Communicator& comm)
      : rounds_(rounds), layout_(layout), rank_(comm.rank()) {
    std::size_t slots = 0;
    for (std::size_t r = 0; r < comm.size(); ++r) {
      if (r != rank_) slots += layout.elements_on(r).size() + layout.elements().size();
    }
    storage_ = Buffer(slots * rounds.step());
    of_my_members.resize(comm.size());
    of_my_elements.resize(comm.size());
  }

  void begin_round(std::size_t round) {
    double* next = storage_.data();
    const auto take = [&](std::size_t size) { return std::span((next += size) - size, size); };
    for (std::size_t r = 0; r < of_my_members.size(); ++r) {
      if (r == rank_) continue;
      of_my_members[r] = take(rounds_.members(round, rank_).size() * layout_.elements_on(r).size());
      of_my_elements[r] = take(rounds_.members(round, r).size() * layout_.elements().size());
    }
  }

  std::vector<std::span<double>> of_my_members;   ///< This rank's members of rank r's elements.
  std::vector<std::span<double>> of_my_elements;  ///< Rank r's members of this rank's elements.

 private:
  const Rounds& rounds_;
  const Layout& layout_;
  std::size_t rank_;
  Buffer storage_;
};

void exchange(const std::vector<std::span<double>>& outgoing,
              const std::vector<std::span<double>>& incoming, Communicator& comm) {
  comm.exchange(std::vector<std::span<const double>>(outgoing.begin(), outgoing.end()), incoming);
}

// These three are kept out of line, since their inner loops run short of registers in a caller.

/// Calls `copy(value in a member, value in the parcel)` for all that a parcel holds.
template <typename Ensemble, typename Copy>
[[gnu::noinline]] void pair_with_members(Ensemble& ensemble, Range members,
                                         std::span<const std::size_t> elements,
                                         std::span<double> parcel, Copy copy) {
  if (parcel.empty()) return;
  double* packed = parcel.data();
  for (std::size_t m = members.begin; m < members.end; ++m) {
    const auto member = ensemble.member(m);
    for (const std::size_t element : elements) copy(member[element], *packed++);
  }
}

/// Calls `copy(value in a tile, value in the parcel)` for all that a parcel holds.
template <typename Tiled, typename Copy>
[[gnu::noinline]] void pair_with_tiles(Tiled& tiled, Range members, std::span<double> parcel,
                                       Copy copy) {
  if (parcel.empty()) return;
  const std::size_t slots = tiled.layout().elements().size();
  for (std::size_t t = 0; t < tiled.tile_count(); ++t) {
    const auto tile = tiled.tile(t);
    for (std::size_t m = members.begin; m < members.end; ++m) {
      auto* const row = tile.row(m);
      double* const packed = &parcel[(m - members.begin) * slots + tile.slots.begin];
      for (std::size_t i = 0; i < tile.slots.size(); ++i) copy(row[i], packed[i]);
    }
  }
}

/// Calls `copy(value in a tile, value in a member)` for all that stays on this rank.
template <typename Tiled, typename Whole, typename Copy>
[[gnu::noinline]] void pair_at_home(Tiled& tiled, Whole& whole, Copy copy) {
  for (std::size_t t = 0; t < tiled.tile_count(); ++t) {
    const auto tile = tiled.tile(t);
    const std::span<const std::size_t> indices = tile.slots.of(tiled.layout().elements());
    for (std::size_t m = whole.mine().begin; m < whole.mine().end; ++m) {
      auto* const row = tile.row(m);
      const auto member = whole.member(m);
      for (std::size_t i = 0; i < indices.size(); ++i) copy(row[i], member[indices[i]]);
    }
  }
}

void clear_padding(EnsembleComplete& ensemble) {
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    if (tile.slots.size() == tile.lanes) continue;
    for (std::size_t m = 0; m < tile.members; ++m) {
      std::fill(tile.row(m) + tile.slots.size(), tile.row(m) + tile.lanes, 0.0);
    }
  }
}

constexpr auto assign_first = [](double& first, double second) { first = second; };
constexpr auto assign_second = [](double first, double& second) { second = first; };

std::vector<double> in_element_order(std::span<const double> by_rank, const Layout& layout,
                                     std::size_t ranks) {
  std::vector<double> values(layout.size());
  const double* next = by_rank.data();
  for (std::size_t r = 0; r < ranks; ++r) {
    for (const std::size_t element : layout.elements_on(r)) values[element] = *next++;
  }
  return values;
}

/// Calls `combine(value in a tile, value from a member)` for each value of the ensemble.
template <typename Combine>
void transpose_to_tiles(const StateComplete& from, EnsembleComplete& to, Communicator& comm,
                        Combine combine) {
  pair_at_home(to, from, combine);
  if (comm.size() == 1) return;
  const Layout& layout = to.layout();
  const Rounds rounds(from.members(), layout, comm);
  Parcels parcels(rounds, layout, comm);
  for (std::size_t round = 0; round < rounds.count(); ++round) {
    parcels.begin_round(round);
    for (std::size_t r = 0; r < comm.size(); ++r) {
      pair_with_members(from, rounds.members(round, comm.rank()), layout.elements_on(r),
                        parcels.of_my_members[r], assign_second);
    }
    exchange(parcels.of_my_members, parcels.of_my_elements, comm);
    for (std::size_t r = 0; r < comm.size(); ++r) {
      pair_with_tiles(to, rounds.members(round, r), parcels.of_my_elements[r], combine);
    }
  }
}

}  // namespace

void transpose(const StateComplete& from, EnsembleComplete& to, Communicator& comm) {
  transpose_to_tiles(from, to, comm, assign_first);
  clear_padding(to);
}

void add_transposed(const StateComplete& from, EnsembleComplete& to, Communicator& comm) {
  transpose_to_tiles(from, to, comm, [](double& sum, double term) { sum += term; });
}

void transpose(const EnsembleComplete& from, StateComplete& to, Communicator& comm) {
  pair_at_home(from, to, assign_second);
  if (comm.size() == 1) return;
  const Layout& layout = from.layout();
  const Rounds rounds(from.members(), layout, comm);
  Parcels parcels(rounds, layout, comm);
  for (std::size_t round = 0; round < rounds.count(); ++round) {
    parcels.begin_round(round);
    for (std::size_t r = 0; r < comm.size(); ++r) {
      pair_with_tiles(from, rounds.members(round, r), parcels.of_my_elements[r], assign_second);
    }
    exchange(parcels.of_my_elements, parcels.of_my_members, comm);
    for (std::size_t r = 0; r < comm.size(); ++r) {
      pair_with_members(to, rounds.members(round, comm.rank()), layout.elements_on(r),
                        parcels.of_my_members[r], assign_first);
    }
  }
}

std::vector<double> gather(std::span<const double> mine, const Layout& layout, Communicator& comm) {
  if (comm.size() == 1) return in_element_order(mine, layout, 1);
  std::vector<std::span<const double>> outgoing(comm.size());
  std::vector<std::span<double>> incoming(comm.size());
  if (!comm.is_root()) {
    outgoing[0] = mine;
    comm.exchange(outgoing, incoming);
    return {};
  }
  std::vector<double> by_rank(layout.size());
  for (std::size_t r = 0, first = 0; r < comm.size(); first += incoming[r++].size()) {
    incoming[r] = std::span(by_rank).subspan(first, layout.elements_on(r).size());
  }
  std::copy(mine.begin(), mine.end(), by_rank.begin());
  comm.exchange(outgoing, incoming);
  return in_element_order(by_rank, layout, comm.size());
}

void stream_to_root(const StateComplete& ensemble, Communicator& comm,
                    const std::function<void(std::size_t, std::span<const double>)>& use) {
  Buffer received(comm.is_root() && comm.size() > 1 ? ensemble.size() : 0);
  for (std::size_t r = 0; r < comm.size(); ++r) {
    const Range members = share(ensemble.members(), comm.size(), r);
    for (std::size_t m = members.begin; m < members.end; ++m) {
      std::vector<std::span<const double>> outgoing(comm.size());
      std::vector<std::span<double>> incoming(comm.size());
      if (r != 0 && comm.rank() == r) outgoing[0] = ensemble.member(m);
      if (r != 0 && comm.is_root()) incoming[r] = {received.data(), received.size()};
      comm.exchange(outgoing, incoming);
      comm.on_root([&] { use(m, r == 0 ? ensemble.member(m) : incoming[r]); });
    }
  }
}

}  // namespace volley
