#pragma once

#include <span>
#include <utility>

#include <vector>
#include "core/buffer.hpp"
#include "core/parallel/communicator.hpp"
#include "core/parallel/layout.hpp"
#include "core/range.hpp"

// The two ways to spread an ensemble over the ranks (Anderson and Collins 2007, section 4).

namespace volley {

/// A rank holds whole members: what models need.
class StateComplete {
 public:
  StateComplete(std::size_t members, std::size_t size, const Communicator& comm)
      : members_(members),
        size_(size),
        mine_(share(members, comm.size(), comm.rank())),
        values_(mine_.size() * size) {}

  /// Of the whole ensemble.
  [[nodiscard]] std::size_t members() const { return members_; }
  /// Of one member.
  [[nodiscard]] std::size_t size() const { return size_; }
  /// The members on this rank.
  [[nodiscard]] Range mine() const { return mine_; }

  [[nodiscard]] std::span<double> member(std::size_t m) {
    return {values_.data() + (m - mine_.begin) * size_, size_};
  }
  [[nodiscard]] std::span<const double> member(std::size_t m) const {
    return {values_.data() + (m - mine_.begin) * size_, size_};
  }

  /// This rank's members, one after another.
  [[nodiscard]] std::span<double> all_mine() { return {values_.data(), values_.size()}; }
  [[nodiscard]] std::span<const double> all_mine() const {
    return {values_.data(), values_.size()};
  }

 private:
  std::size_t members_;
  std::size_t size_;
  Range mine_;
  Buffer values_;
};

/// All members of a few elements, stored [member][lane].
template <typename T>
struct TileOf {
  T* values;
  std::size_t members;
  std::size_t lanes;  ///< The length of a row. Those beyond the slots are padding, and hold zero.
  Range slots;

  [[nodiscard]] T* row(std::size_t member) const { return values + member * lanes; }
  [[nodiscard]] T& at(std::size_t member, std::size_t slot) const {
    return row(member)[slot - slots.begin];
  }
};
using Tile = TileOf<double>;
using ConstTile = TileOf<const double>;

/// A rank holds all members of some elements: what all but the models need.
class EnsembleComplete {
 public:
  EnsembleComplete(std::size_t members, Layout layout)
      : members_(members), layout_(std::move(layout)), values_(layout_.lanes() * members) {}

  /// One whose members are these fields, each of which has a value for each slot.
  static EnsembleComplete of(const std::vector<std::span<const double>>& fields, Layout layout);

  [[nodiscard]] EnsembleComplete copy() const {
    EnsembleComplete other(members_, layout_);
    std::ranges::copy(values(), other.values().begin());
    return other;
  }

  [[nodiscard]] std::size_t members() const { return members_; }
  /// By slot.
  [[nodiscard]] std::vector<double> member(std::size_t m) const;
  void clear_padding();
  /// Tile after tile, with their padding.
  [[nodiscard]] std::span<double> values() { return {values_.data(), values_.size()}; }
  [[nodiscard]] std::span<const double> values() const { return {values_.data(), values_.size()}; }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::size_t tile_count() const { return layout_.tiles().size(); }

  [[nodiscard]] Tile tile(std::size_t t) { return view(values_.data(), t); }
  [[nodiscard]] ConstTile tile(std::size_t t) const { return view(values_.data(), t); }

 private:
  template <typename T>
  [[nodiscard]] TileOf<T> view(T* values, std::size_t t) const {
    const Layout::Tile& tile = layout_.tiles()[t];
    return {values + tile.offset * members_, members_, tile.lanes, tile.slots};
  }

  std::size_t members_;
  Layout layout_;
  Buffer values_;
};

}  // namespace volley
