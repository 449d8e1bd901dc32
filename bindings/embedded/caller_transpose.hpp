#pragma once

#include <functional>
#include <span>
#include <vector>

#include "bindings/embedded/global_numbering.hpp"
#include "core/parallel/delivery.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

/// The transpose between another program's arrays and the analysis's own storage (Anderson and
/// Collins 2007, section 4). A caller's array has this rank's items of one member, then those of
/// the next. Calls are collective.
class CallerTranspose {
 public:
  /// Each of this rank's `count` items goes to one rank, which `delivery` says. There it has one
  /// of `slots`, by arrival.
  CallerTranspose(std::size_t count, Delivery delivery, std::vector<std::size_t> slots,
                  const Holders& holders, Communicator& comm);

  void to_tiles(const double* theirs, EnsembleComplete& tiles) const;
  void from_tiles(const EnsembleComplete& tiles, double* theirs) const;
  /// A slot is a row.
  void to_rows(const double* theirs, Rows& rows) const;

  // These two move one value of each item, which all of its holders have.
  void to_slots(const double* theirs, std::span<double> by_slot) const;
  [[nodiscard]] std::vector<double> from_slots(std::span<const double> by_slot) const;

 private:
  /// Where the members of a slot are, from the start of the storage.
  struct Address {
    std::size_t offset;
    std::size_t stride;
  };
  using Locate = std::function<Address(std::size_t slot)>;
  struct Link {
    std::size_t item;
    std::size_t slot;
  };
  class Round;

  static Locate within(const EnsembleComplete& tiles);
  template <typename Theirs, typename Ours>
  void move(Theirs* theirs, Ours* ours, const Locate& locate) const;

  std::size_t count_;
  Delivery delivery_;
  std::vector<std::size_t> slots_;
  const Holders& holders_;
  Communicator& comm_;
  std::vector<Link> staying_;  ///< The items that stay on this rank, in the order of their slots.
  std::size_t step_;           ///< The members of a rank that move in a round.
};

}  // namespace volley
