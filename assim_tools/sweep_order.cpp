#include "assim_tools/sweep_order.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace volley {
namespace {

/// An observation may have to wait for others some tens of arcs away.
constexpr std::size_t least_arcs = 256;

double position(const Datum& datum) { return datum.site[0]; }
bool is_on_ring(const Datum& datum) { return position(datum) >= 0 && position(datum) <= 1; }

/// Into how many arcs the ring can be cut, such that observations in two that do not touch reach
/// nothing in common. There are no more than observations.
std::size_t count_arcs(std::span<const Datum> data) {
  const double scale = std::ranges::min_element(data, {}, &Datum::scale)->scale;
  const double arcs = std::sqrt(scale / search_reach_squared) / 2;
  return static_cast<std::size_t>(std::min(arcs, static_cast<double>(data.size())));
}

/// The observations of each arc, waiting in their given order.
class Queues {
 public:
  Queues(std::span<const Datum> data, std::size_t arcs)
      : fronts_(arcs, data.size()), behind_(data.size()) {
    for (std::size_t k = data.size(); k-- > 0;) {
      const auto arc = static_cast<std::size_t>(position(data[k]) * static_cast<double>(arcs));
      behind_[k] = std::exchange(fronts_[arc % arcs], k);
    }
  }

  [[nodiscard]] bool is_empty(std::size_t arc) const { return fronts_[arc] == behind_.size(); }
  std::size_t pop(std::size_t arc) { return std::exchange(fronts_[arc], behind_[fronts_[arc]]); }

  /// Of an arc and its two neighbours, the one with the earliest observation.
  [[nodiscard]] std::size_t earliest_round(std::size_t arc) const {
    const std::size_t last = fronts_.size() - 1;
    return std::min({arc, arc == 0 ? last : arc - 1, arc == last ? 0 : arc + 1},
                    [&](std::size_t a, std::size_t b) { return fronts_[a] < fronts_[b]; });
  }

 private:
  std::vector<std::size_t> fronts_;
  std::vector<std::size_t> behind_;  ///< The next in its queue, of each observation.
};

}  // namespace

std::vector<Datum> in_sweep_order(std::span<const Datum> data) {
  if (std::ranges::is_sorted(data, {}, position)) return {};
  const std::size_t arcs = count_arcs(data);
  if (arcs < least_arcs || !std::ranges::all_of(data, is_on_ring)) return {};

  Queues queues(data, arcs);
  std::vector<Datum> swept;
  swept.reserve(data.size());
  std::vector<std::size_t> waiting;  // Each arc waits for the one after it.
  for (std::size_t arc = 0; arc < arcs; ++arc) {
    while (!queues.is_empty(arc)) {
      const std::size_t here = waiting.empty() ? arc : waiting.back();
      if (const std::size_t earliest = queues.earliest_round(here); earliest != here) {
        waiting.push_back(earliest);
        continue;
      }
      swept.push_back(data[queues.pop(here)]);
      if (!waiting.empty()) waiting.pop_back();
    }
  }
  return swept;
}

}  // namespace volley
