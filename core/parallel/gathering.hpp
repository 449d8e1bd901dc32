#pragma once

#include <algorithm>
#include <numeric>

#include "core/parallel/delivery.hpp"

namespace volley {

/// A plan by which every rank gets some items of all ranks, in the order of their numbers. It is
/// for the methods in which a rank holds all observations anyway. All calls are collective.
class Gathering {
 public:
  /// `numbers[item]` is the number of each of this rank's `items`.
  Gathering(std::span<const std::size_t> items, std::span<const std::size_t> numbers,
            Communicator& comm)
      : items_(items.begin(), items.end()), comm_(comm) {
    std::vector<std::size_t> all;
    for (const std::size_t item : items) all.push_back(numbers[item]);
    all = comm.concatenate<std::size_t>(all);
    order_.resize(all.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [&](std::size_t i) { return all[i]; });
  }

  template <typename Function, typename T = std::decay_t<std::invoke_result_t<Function, size_t>>>
  [[nodiscard]] std::vector<T> send(Function value_of) const {
    std::vector<T> values;
    for (const std::size_t item : items_) values.push_back(value_of(item));
    const std::vector<T> by_rank = comm_.concatenate<T>(values);
    values.clear();
    for (const std::size_t i : order_) values.push_back(by_rank[i]);
    return values;
  }

  [[nodiscard]] Rows send_rows(std::size_t length, const Delivery::Fill& fill) const {
    std::vector<double> values(items_.size() * length);
    for (std::size_t i = 0; i < items_.size(); ++i) fill(items_[i], {&values[i * length], length});
    values = comm_.concatenate<double>(values);
    Rows rows(order_.size(), length);
    for (std::size_t i = 0; i < rows.size(); ++i)
      std::copy_n(&values[order_[i] * length], length, rows[i].begin());
    return rows;
  }

 private:
  std::vector<std::size_t> items_;
  std::vector<std::size_t> order_;  ///< The place of each result among the ranks' lists.
  Communicator& comm_;
};

}  // namespace volley
