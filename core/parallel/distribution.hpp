#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/grids/geometry.hpp"
#include "core/parallel/communicator.hpp"
#include "core/parallel/layout.hpp"

namespace volley {

/// How elements are shared among the ranks, with each on one. A rank lists only its own, and finds
/// the others by a rule. Copies share their tables.
class Distribution {
 public:
  struct Rule {
    /// The rank that holds an element. Only a Halo needs it.
    std::function<std::size_t(std::size_t element)> owner_of{};
    /// The rank whose elements lie round a place. It is empty unless they are shared by position.
    std::function<std::size_t(const Location&)> rank_at{};
  };
  /// Consecutive elements of this rank's.
  struct Run {
    Range elements;
    std::size_t position;  ///< Of the first, among all of the rank's in ascending order.
  };

  /// `mine` are this rank's, out of `size` in all.
  Distribution(std::size_t size, Tiling mine, Rule rule, Communicator& comm);
  /// Each rank holds its `share` of consecutive elements, in order.
  static Distribution blocks(std::size_t size, Communicator& comm);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Communicator& comm() const { return *comm_; }
  [[nodiscard]] const Rule& rule() const { return rule_; }

  // The rest describe this rank's part.
  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// By slot.
  [[nodiscard]] std::span<const std::size_t> elements() const { return layout_.elements(); }
  [[nodiscard]] std::span<const Run> runs() const { return order_->runs; }
  /// Gives each slot's position among this rank's elements in ascending order.
  [[nodiscard]] std::span<const std::uint32_t> positions() const { return order_->positions; }
  /// Returns the positions of this rank's elements within a range.
  [[nodiscard]] Range positions_of(Range wanted) const;
  /// Nothing if the element is another rank's.
  [[nodiscard]] std::optional<std::size_t> slot_of(std::size_t element) const;
  /// By slot, from a value for every element.
  [[nodiscard]] std::vector<double> part_of(std::span<const double> whole) const;

 private:
  struct Order {
    std::vector<Run> runs;
    std::vector<std::uint32_t> slots;  ///< By position.
    std::vector<std::uint32_t> positions;
  };

  [[nodiscard]] const Run* first_run_beyond(std::size_t element) const;

  std::size_t size_;
  Layout layout_;
  Rule rule_;
  Communicator* comm_;
  std::shared_ptr<const Order> order_;
};

}  // namespace volley
