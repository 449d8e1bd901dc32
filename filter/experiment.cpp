#include "filter/experiment.hpp"

#include "core/memory.hpp"

namespace volley {

Names ObservingSystem::type_names() const {
  Names names;
  for (const ObservationType& type : types) names.push_back(type.name);
  return names;
}

std::size_t ObservingSystem::total(const Schedule& schedule) const {
  return instruments.empty() ? stored.size() : schedule.count * most_in_a_cycle(schedule);
}

std::size_t ObservingSystem::most_in_a_cycle(const Schedule& schedule) const {
  std::size_t most = 0;
  for (const Instrument& instrument : instruments) most += instrument.network->size();
  std::map<std::int64_t, std::size_t> counts;
  auto current = counts.end();
  for (const Observation& observation : stored) {
    const std::int64_t cycle = cycle_of(observation, schedule);
    if (current == counts.end() || current->first != cycle)
      current = counts.try_emplace(cycle).first;
    most = std::max(most, ++current->second);
  }
  return most;
}

Time Experiment::earliest_time() const {
  return schedule.start - (truth ? truth->spin_up : Duration(0)) -
         static_cast<std::int64_t>(ensemble.members) * ensemble.separation;
}

double Experiment::memory_needed(std::size_t ranks) const {
  constexpr double program = 45 << 20U;
  const auto elements = static_cast<double>(space().size());
  const auto observed = static_cast<double>(observations.most_in_a_cycle(schedule));
  // A rank's share in both layouts, and what it keeps for each element that it regresses.
  const double copies = 1 + prior_inflation.ensemble_copies + posterior_inflation.ensemble_copies;
  const double held =
      static_cast<double>((incremental_update ? 2 : 1) * divide_up(ensemble.members, ranks)) +
      (copies * static_cast<double>(ensemble.members) + 8) / static_cast<double>(ranks);
  const double own =
      method.bytes(observed, ranks) + (reference ? reference->bytes(observed, ranks) : 0);
  return program + own + held * (elements + observed) * sizeof(double) +
         elements * bytes_for_an_element + observed * bytes_for_an_observation +
         static_cast<double>(observations.stored.size() * sizeof(Observation));
}

}  // namespace volley
