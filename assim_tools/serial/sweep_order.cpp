#include "assim_tools/serial/sweep_order.hpp"

namespace volley {
namespace {

/// An observation may have to wait for others some tens of arcs away.
constexpr std::size_t least_arcs = 256;

double position(const AcceptedObservation& observation) { return observation.site[0]; }

/// Into how many arcs the ring can be cut, such that observations in two that do not touch reach
/// nothing in common. There are no more than observations.
std::size_t count_arcs(std::span<const AcceptedObservation> accepted, double length) {
  const double scale = std::ranges::min_element(accepted, {}, &AcceptedObservation::scale)->scale;
  const double arcs = length * std::sqrt(scale / search_reach_squared) / 2;
  return static_cast<std::size_t>(std::min(arcs, static_cast<double>(accepted.size())));
}

/// The observations of each arc, waiting in their given order.
class Queues {
 public:
  Queues(std::span<const AcceptedObservation> accepted, std::size_t arcs, double length)
      : fronts_(arcs, accepted.size()), behind_(accepted.size()) {
    for (std::size_t k = accepted.size(); k-- > 0;) {
      const auto arc =
          static_cast<std::size_t>(position(accepted[k]) / length * static_cast<double>(arcs));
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

std::vector<AcceptedObservation> in_sweep_order(std::span<const AcceptedObservation> accepted,
                                                double length) {
  if (std::ranges::is_sorted(accepted, {}, position)) return {};
  const std::size_t arcs = count_arcs(accepted, length);
  const auto is_inside = [&](double x) { return x >= 0 && x <= length; };
  if (arcs < least_arcs || !std::ranges::all_of(accepted, is_inside, position)) return {};

  Queues queues(accepted, arcs, length);
  std::vector<AcceptedObservation> swept;
  swept.reserve(accepted.size());
  std::vector<std::size_t> waiting;  // Each arc waits for the one after it.
  for (std::size_t arc = 0; arc < arcs; ++arc) {
    while (!queues.is_empty(arc)) {
      const std::size_t here = waiting.empty() ? arc : waiting.back();
      if (const std::size_t earliest = queues.earliest_round(here); earliest != here) {
        waiting.push_back(earliest);
        continue;
      }
      std::size_t k = queues.pop(here);
      swept.push_back(accepted[k]);
      while (++k < accepted.size() && follows(accepted[k - 1], accepted[k]))
        swept.push_back(accepted[queues.pop(here)]);
      if (!waiting.empty()) waiting.pop_back();
    }
  }
  return swept;
}

}  // namespace volley
