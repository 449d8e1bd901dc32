#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/parallel/distribution.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

/// An ensemble in the order of its elements, as models and files have it. Groups of consecutive
/// ranks share the members, and the ranks of a group share the elements. Further ranks hold
/// nothing.
struct Strips {
  Range elements;
  std::size_t members;
  std::size_t groups;
  std::size_t parts;     ///< The ranks in a group.
  std::size_t unit = 1;  ///< Each has a multiple of so many elements.

  /// State-complete.
  static Strips whole_members(std::size_t members, std::size_t size, const Communicator& comm) {
    return {{0, size}, members, comm.size(), 1};
  }
  /// Each rank has its `share` of the elements of every member.
  static Strips blocks(std::size_t members, std::size_t size, const Communicator& comm) {
    return {{0, size}, members, 1, comm.size()};
  }

  [[nodiscard]] Range members_on(std::size_t rank) const {
    return rank < groups * parts ? share(members, groups, rank / parts) : Range();
  }
  [[nodiscard]] Range elements_on(std::size_t rank) const {
    if (members_on(rank).size() == 0) return {};
    const Range part = share(elements.size() / unit, parts, rank % parts);
    return {elements.begin + unit * part.begin, elements.begin + unit * part.end};
  }
};

/// Moves an ensemble between strips and the tiles of a distribution. It goes in rounds of a few
/// members, which keep its buffers small. Making one is collective, and so is every call.
class Transpose {
 public:
  Transpose(Distribution distribution, const Strips& strips);

  /// Those of this rank's strip.
  [[nodiscard]] Range elements() const { return strips_.elements_on(comm_.rank()); }

  // `strip` has this rank's members, one after another.
  void to_tiles(std::span<const double> strip, EnsembleComplete& tiles) const;
  void add_to_tiles(std::span<const double> strip, EnsembleComplete& tiles) const;
  void from_tiles(const EnsembleComplete& tiles, std::span<double> strip) const;

  /// For a strip that is never held at once. `fill` may throw, and must not communicate.
  void stream_in(const std::function<void(std::size_t member, std::span<double>)>& fill,
                 EnsembleComplete& tiles) const;
  /// All ranks call `use` in each round, with their members of that round, if any.
  void stream_out(const EnsembleComplete& tiles,
                  const std::function<void(Range members, std::span<const double>)>& use) const;

 private:
  class Parcels;
  using Source = std::function<const double*(Range members)>;
  using Place = std::function<double*(Range members)>;

  [[nodiscard]] Range members_in(std::size_t round, std::size_t rank) const;
  [[nodiscard]] std::size_t start_of(Range members) const;
  template <typename Combine>
  void move_to_tiles(const Source& source, EnsembleComplete& tiles, Combine combine) const;
  void move_from_tiles(const EnsembleComplete& tiles, const Place& place,
                       const std::function<void(Range)>& done) const;

  Distribution distribution_;
  Communicator& comm_;
  Strips strips_;
  std::size_t step_;  ///< The members of a rank that move in a round.
  std::size_t rounds_;
  bool has_whole_members_;                ///< Then this rank's own need no parcel.
  std::vector<std::vector<Range>> runs_;  ///< What each rank holds of this one's strip.
};

// One field. All of these are collective.

/// From its values by slot, those of this rank's `share` of the elements.
std::vector<double> block_of(std::span<const double> by_slot, const Distribution& distribution);
/// Returns a field's values by slot, from those of this rank's `share` of the elements.
std::vector<double> by_slot_from(std::span<const double> block, const Distribution& distribution);
/// All its values, on every rank.
std::vector<double> whole_of(std::span<const double> by_slot, const Distribution& distribution);

}  // namespace volley
