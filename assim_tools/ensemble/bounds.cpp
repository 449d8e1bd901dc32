#include "assim_tools/ensemble/bounds.hpp"

#include <algorithm>
#include <cmath>

namespace volley {
namespace {

/// Returns 1 if it moved the value. An infinite one is a blow-up, which must not be hidden.
double clamp_one(double& value, const Bounds& bounds) {
  if (!std::isfinite(value) || (value >= bounds.lowest && value <= bounds.highest)) return 0;
  value = std::clamp(value, bounds.lowest, bounds.highest);
  return 1;
}

/// The nearest floats within them, if there are any.
Bounds in_floats(const Bounds& bounds) {
  constexpr float largest = std::numeric_limits<float>::max();
  const auto inwards = [&](double bound, float way) {
    if (!(std::abs(bound) < largest)) return bound;
    const auto near = static_cast<float>(bound);
    return double{(near - bound) * way < 0 ? std::nextafter(near, way) : near};
  };
  Bounds narrowed = bounds;
  narrowed.lowest = inwards(bounds.lowest, largest);
  narrowed.highest = inwards(bounds.highest, -largest);
  return narrowed.lowest <= narrowed.highest ? narrowed : bounds;
}

}  // namespace

double Bounds::clamp(StateComplete& ensemble) const {
  double count = 0;
  for (std::size_t m = ensemble.mine().begin; m < ensemble.mine().end; ++m) {
    for (double& value : elements.of(ensemble.member(m))) count += clamp_one(value, *this);
  }
  return count;
}

double Bounds::clamp(EnsembleComplete& ensemble) const {
  const Bounds held = ensemble.precision() == Precision::floats ? in_floats(*this) : *this;
  double count = 0;
  for (std::size_t t = 0; t < ensemble.tile_count(); ++t) {
    const Tile tile = ensemble.tile(t);
    for (std::size_t slot = tile.slots.begin; slot < tile.slots.end; ++slot) {
      if (!elements.contains(ensemble.layout().elements()[slot])) continue;
      for (std::size_t m = 0; m < tile.members; ++m) count += clamp_one(tile.at(m, slot), held);
    }
  }
  return count;
}

std::vector<Column> Clamps::columns() const {
  std::vector<Column> columns;
  for (const Bounds& bounds : bounds_)
    columns.push_back(
        {bounds.name + "_clamped", {{"long_name", "values moved to a bound, over all members"}}});
  return columns;
}

std::vector<double> Clamps::take_counts(Communicator& comm) {
  std::vector<double> counts = std::exchange(uncounted_, std::vector<double>(totals_.size()));
  comm.add_exactly(counts);
  for (std::size_t b = 0; b < counts.size(); ++b) totals_[b] += counts[b];
  return counts;
}

std::vector<Named<double>> Clamps::totals() const {
  std::vector<Named<double>> named;
  for (const Bounds& bounds : bounds_)
    named.push_back({bounds.name + "_clamped_in_all", totals_[named.size()]});
  return named;
}

std::vector<Interval> bounds_by_variable(std::span<const Bounds> all, const StateSpace& space) {
  std::vector<Interval> intervals;
  for (const Variable& variable : space.variables()) {
    const auto own = std::ranges::find(all, variable.name, &Bounds::name);
    intervals.push_back(own == all.end() ? Interval() : Interval{own->lowest, own->highest});
  }
  return intervals;
}

}  // namespace volley
