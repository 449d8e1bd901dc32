#include "filter/observer.hpp"

#include <numeric>

namespace volley {

Observer::Observer(const Experiment& experiment)
    : system_(experiment.observations),
      schedule_(experiment.schedule),
      control_(experiment.quality_control) {
  inside_.reserve(system_.stored.size());
  bool in_order = true;
  std::int64_t latest = 0;
  for (std::size_t place = 0; place < system_.stored.size(); ++place) {
    const std::int64_t cycle = cycle_of(place);
    if (cycle < 0 || static_cast<std::size_t>(cycle) >= schedule_.count) {
      outside_.push_back(place);
      continue;
    }
    inside_.push_back(place);
    in_order = in_order && cycle >= std::exchange(latest, cycle);
  }
  if (in_order) return;
  std::stable_sort(inside_.begin(), inside_.end(),
                   [&](std::size_t a, std::size_t b) { return cycle_of(a) < cycle_of(b); });
}

std::int64_t Observer::cycle_of(std::size_t place) const {
  return system_.cycle_of(system_.stored[place], schedule_);
}

std::span<const std::size_t> Observer::stored_from(std::size_t first, std::size_t cycle) const {
  if (inside_.empty()) return {};
  std::size_t end = first;
  while (end < inside_.size() && static_cast<std::size_t>(cycle_of(inside_[end])) == cycle) ++end;
  return Range{first, end}.of(inside_);
}

std::vector<Observation> Observer::observations_at(Time time,
                                                   std::span<const std::size_t> stored) const {
  std::vector<Observation> observations;
  std::size_t count = stored.size();
  for (const Instrument& instrument : system_.instruments) count += instrument.network->size();
  observations.reserve(count);
  for (const std::size_t place : stored) observations.push_back(system_.stored[place]);
  Observation pattern;
  for (const Instrument& instrument : system_.instruments) {
    pattern.time = time - instrument.lead;
    pattern.error_variance = instrument.error_variance;
    instrument.network->place(pattern, observations);
    ++pattern.type;
  }
  return observations;
}

Cycle Observer::plan(std::size_t number) {
  const Time time = schedule_.time_of(number);
  const std::span<const std::size_t> stored = stored_from(planned_, number);
  std::vector<Observation> observations = observations_at(time, stored);
  std::vector<std::size_t> places(stored.begin(), stored.end());
  if (places.empty()) {
    places.resize(observations.size());
    std::iota(places.begin(), places.end(), planned_);
  }
  planned_ += observations.size();
  const Time start = schedule_.time_before(number);
  return {number,
          start,
          time,
          {std::move(observations), system_.types, control_, start, time},
          std::move(places)};
}

std::vector<Observation> Observer::typical() const {
  const auto cycle = static_cast<std::size_t>(inside_.empty() ? 0 : cycle_of(inside_.front()));
  return observations_at(schedule_.time_of(cycle), stored_from(0, cycle));
}

}  // namespace volley
