#include "core/parallel/distribution.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "core/error.hpp"

namespace volley {
namespace {

constexpr std::uint32_t no_slot = std::numeric_limits<std::uint32_t>::max();

std::vector<std::uint32_t> slots_by_element(std::span<const std::size_t> elements,
                                            std::size_t size) {
  if (elements.size() >= no_slot) throw bad_input("a rank can hold at most {} elements", no_slot);
  // A rank with much of the whole is quicker with a table than with a sort.
  const bool uses_table = 8 * elements.size() >= size;
  std::vector<std::uint32_t> slots(uses_table ? size : elements.size(), no_slot);
  for (std::uint32_t slot = 0; slot < elements.size(); ++slot)
    slots[uses_table ? elements[slot] : slot] = slot;
  if (uses_table) {
    std::erase(slots, no_slot);
    slots.shrink_to_fit();
  } else {
    std::ranges::sort(slots, {}, [&](std::uint32_t slot) { return elements[slot]; });
  }
  return slots;
}

}  // namespace

Distribution::Distribution(std::size_t size, Tiling mine, Rule rule, Communicator& comm)
    : size_(size), layout_(std::move(mine)), rule_(std::move(rule)), comm_(&comm) {
  Order order{{}, slots_by_element(elements(), size), {}};
  order.positions.resize(order.slots.size());
  for (std::uint32_t position = 0; position < order.slots.size(); ++position) {
    const std::size_t element = elements()[order.slots[position]];
    order.positions[order.slots[position]] = position;
    if (order.runs.empty() || order.runs.back().elements.end != element)
      order.runs.push_back({{element, element}, position});
    ++order.runs.back().elements.end;
  }
  order_ = std::make_shared<const Order>(std::move(order));
}

Distribution Distribution::blocks(std::size_t size, Communicator& comm) {
  constexpr std::size_t width = 48;
  const Range block = share(size, comm.size(), comm.rank());
  Tiling mine{std::vector<std::size_t>(block.size()), {}};
  std::iota(mine.elements.begin(), mine.elements.end(), block.begin);
  mine.tile_the_rest(width);
  const auto owner_of = [size, ranks = comm.size()](std::size_t element) {
    return part_with(element, size, ranks);
  };
  return {size, std::move(mine), {owner_of}, comm};
}

/// The first that holds the element or a later one, or null.
const Distribution::Run* Distribution::first_run_beyond(std::size_t element) const {
  const auto run = std::ranges::partition_point(
      order_->runs, [element](const Run& one) { return one.elements.end <= element; });
  return run == order_->runs.end() ? nullptr : &*run;
}

Range Distribution::positions_of(Range wanted) const {
  const auto count_below = [&](std::size_t element) {
    const Run* const run = first_run_beyond(element);
    if (run == nullptr) return elements().size();
    return run->position + overlap(run->elements, {0, element}).size();
  };
  return {count_below(wanted.begin), count_below(wanted.end)};
}

std::optional<std::size_t> Distribution::slot_of(std::size_t element) const {
  const Run* const run = first_run_beyond(element);
  if (run == nullptr || element < run->elements.begin) return std::nullopt;
  return order_->slots[run->position + element - run->elements.begin];
}

std::vector<double> Distribution::part_of(std::span<const double> whole) const {
  std::vector<double> values;
  values.reserve(elements().size());
  for (const std::size_t element : elements()) values.push_back(whole[element]);
  return values;
}

}  // namespace volley
