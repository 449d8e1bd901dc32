#pragma once

#include "assim_tools/own_methods.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// Columns of an ensemble, which the ranks hold in any order, side by side on every rank.
class GatheredColumns {
 public:
  /// They are put in the order of their `keys`, of which this rank has one for each of its own.
  /// Collective.
  GatheredColumns(std::span<const std::size_t> keys, Communicator& comm);

  [[nodiscard]] std::size_t size() const { return places_.size(); }
  /// Where one of this rank's has gone.
  [[nodiscard]] std::size_t place_of(std::size_t mine) const { return places_[first_ + mine]; }

  /// All columns, row after row, from `value(row, mine)`. Collective.
  template <typename Value>
  [[nodiscard]] auto rows(std::size_t count, Value value) const {
    std::vector<decltype(value(0, 0))> mine;
    mine.reserve(count * own_);
    for (std::size_t c = 0; c < own_; ++c) {
      for (std::size_t row = 0; row < count; ++row) mine.push_back(value(row, c));
    }
    const auto arrived = comm_.concatenate(std::span(std::as_const(mine)));
    mine.resize(arrived.size());
    for (std::size_t c = 0; c < size(); ++c) {
      for (std::size_t row = 0; row < count; ++row)
        mine[row * size() + places_[c]] = arrived[c * count + row];
    }
    return mine;
  }

 private:
  Communicator& comm_;
  std::size_t own_;
  std::size_t first_;
  std::vector<std::size_t> places_;
};

/// The selected observations of all ranks, and where they are. Collective.
std::pair<ObservedPriors, std::vector<Location>> all_selected(const ObservationSpace& observations);

}  // namespace volley
