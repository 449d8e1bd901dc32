#pragma once

#include <cstring>
#include <functional>
#include <span>
#include <type_traits>
#include <vector>

#include "core/parallel/communicator.hpp"
#include "core/parallel/rows.hpp"
#include "core/range.hpp"

namespace volley {

/// A plan by which each rank sends items to ranks of its own choice, itself among them. They arrive
/// in the order of their senders, and each sender's in its own order. All calls that move anything
/// are collective, and so is making the plan.
class Delivery {
 public:
  using Fill = std::function<void(std::size_t item, std::span<double> row)>;

  /// `items[r]` lists those for rank r. An item may go to several ranks, or to none.
  Delivery(std::vector<std::vector<std::size_t>> items, Communicator& comm);
  /// Each of `count` items goes to one rank.
  Delivery(std::size_t count, const std::function<std::size_t(std::size_t)>& rank_of,
           Communicator& comm);

  [[nodiscard]] std::span<const std::size_t> items_for(std::size_t rank) const {
    return items_[rank];
  }
  [[nodiscard]] std::size_t arrivals() const { return starts_.back(); }
  [[nodiscard]] Range arrivals_from(std::size_t rank) const {
    return {starts_[rank], starts_[rank + 1]};
  }

  /// Sends `value_of(item)`, and returns what arrives.
  template <typename Function, typename T = std::decay_t<std::invoke_result_t<Function, size_t>>>
  [[nodiscard]] std::vector<T> send(Function value_of) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> arrived(arrivals());
    move(sizeof(T), arrived.data(), [&](std::span<const std::size_t> items, void* parcel) {
      for (std::size_t i = 0; i < items.size(); ++i) {
        const T value = value_of(items[i]);
        std::memcpy(static_cast<std::byte*>(parcel) + i * sizeof(T), &value, sizeof(T));
      }
    });
    return arrived;
  }
  [[nodiscard]] Rows send_rows(std::size_t length, const Fill& fill) const;

  /// Sends a row back for each arrival, which `fill` is given the number of. They come back in the
  /// order in which the items are listed, rank after rank.
  [[nodiscard]] Rows reply(std::size_t length, const Fill& fill) const;
  /// Replies to each arrival, and calls `take(rank, item, row)` with each row that comes back.
  template <typename Take>
  void reply(std::size_t length, const Fill& fill, Take take) const {
    const Rows rows = reply(length, fill);
    for (std::size_t rank = 0, next = 0; rank < items_.size(); ++rank) {
      for (const std::size_t item : items_[rank]) take(rank, item, rows[next++]);
    }
  }

 private:
  using Pack = std::function<void(std::span<const std::size_t> items, void* parcel)>;

  void move(std::size_t item_bytes, void* arrived, const Pack& pack) const;
  [[nodiscard]] std::size_t departures() const;

  Communicator& comm_;
  std::vector<std::vector<std::size_t>> items_;
  std::vector<std::size_t> starts_;  ///< Of each rank's arrivals, and the end of the last.
};

}  // namespace volley
