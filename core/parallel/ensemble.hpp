#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/buffer.hpp"
#include "core/numerics/precision.hpp"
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
  /// If the values are a copy of floats, this owns them, and its end stores any changes.
  std::shared_ptr<void> copy{};

  [[nodiscard]] T* row(std::size_t member) const { return values + member * lanes; }
  [[nodiscard]] T& at(std::size_t member, std::size_t slot) const {
    return row(member)[slot - slots.begin];
  }
};
using Tile = TileOf<double>;
using ConstTile = TileOf<const double>;

/// All members of one element, where they are stored.
template <typename Void>
struct ElementOf {
  Void* first;
  std::size_t stride;
  Precision precision = Precision::doubles;

  double operator[](std::size_t member) const {
    return precision == Precision::floats ? static_cast<const float*>(first)[member * stride]
                                          : static_cast<const double*>(first)[member * stride];
  }
  void set(std::size_t member, double value) const {
    if (precision == Precision::floats)
      static_cast<float*>(first)[member * stride] = static_cast<float>(value);
    else
      static_cast<double*>(first)[member * stride] = value;
  }
};
using Element = ElementOf<void>;
using ConstElement = ElementOf<const void>;

/// An ensemble's tiles in the type in which it stores them.
template <typename T>
struct StoredTiles {
  T* values;
  std::size_t members;
  const Layout& layout;

  [[nodiscard]] std::size_t count() const { return layout.tiles().size(); }
  TileOf<T> operator[](std::size_t t) const {
    const Layout::Tile& tile = layout.tiles()[t];
    return {values + tile.offset * members, members, tile.lanes, tile.slots};
  }
};

/// A rank holds all members of some elements: what all but the models need.
class EnsembleComplete {
 public:
  EnsembleComplete(std::size_t members, Layout layout, Precision precision = Precision::doubles)
      : members_(members),
        layout_(std::move(layout)),
        precision_(precision),
        values_(layout_.lanes() * members / (precision == Precision::floats ? 2 : 1)) {}

  /// One whose members are these fields, each of which has a value for each slot.
  static EnsembleComplete of(const std::vector<std::span<const double>>& fields, Layout layout);

  [[nodiscard]] EnsembleComplete copy() const;

  [[nodiscard]] Precision precision() const { return precision_; }
  [[nodiscard]] std::size_t members() const { return members_; }
  /// By slot.
  [[nodiscard]] std::vector<double> member(std::size_t m) const;
  void clear_padding();
  /// Tile after tile, with their padding. They must be doubles.
  [[nodiscard]] std::span<double> values() { return {values_.data(), doubles()}; }
  [[nodiscard]] std::span<const double> values() const { return {values_.data(), doubles()}; }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::size_t tile_count() const { return layout_.tiles().size(); }

  // A tile of floats is copied to doubles, so `element` is quicker for a part of one.
  [[nodiscard]] Tile tile(std::size_t t) {
    return precision_ == Precision::doubles ? stored(values_.data())[t] : widened(t);
  }
  [[nodiscard]] ConstTile tile(std::size_t t) const {
    return precision_ == Precision::doubles ? stored(values_.data())[t] : widened(t);
  }
  [[nodiscard]] Element element(std::size_t slot) { return element_in<void>(values_.data(), slot); }
  [[nodiscard]] ConstElement element(std::size_t slot) const {
    return element_in<const void>(values_.data(), slot);
  }

  /// Calls `use` with the StoredTiles.
  template <typename Use>
  void as_stored(Use use) {
    precision_ == Precision::doubles ? use(stored(values_.data()))
                                     : use(stored(reinterpret_cast<float*>(values_.data())));
  }
  template <typename Use>
  void as_stored(Use use) const {
    precision_ == Precision::doubles ? use(stored(values_.data()))
                                     : use(stored(reinterpret_cast<const float*>(values_.data())));
  }

 private:
  template <typename T>
  [[nodiscard]] StoredTiles<T> stored(T* values) const {
    return {values, members_, layout_};
  }
  template <typename Void>
  [[nodiscard]] ElementOf<Void> element_in(Void* values, std::size_t slot) const {
    using Byte = std::conditional_t<std::is_const_v<Void>, const char, char>;
    const Layout::Tile& tile = layout_.tiles()[layout_.tile_of(slot)];
    const std::size_t bytes = precision_ == Precision::floats ? sizeof(float) : sizeof(double);
    return {static_cast<Byte*>(values) + (tile.offset * members_ + slot - tile.slots.begin) * bytes,
            tile.lanes, precision_};
  }
  [[nodiscard]] Tile widened(std::size_t t);
  [[nodiscard]] ConstTile widened(std::size_t t) const;
  [[nodiscard]] std::size_t doubles() const;

  std::size_t members_;
  Layout layout_;
  Precision precision_;
  Buffer values_;
};

}  // namespace volley
