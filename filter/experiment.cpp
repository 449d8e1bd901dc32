#include "filter/experiment.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace volley {

double Bounds::clamp(std::span<double> state) const {
  double count = 0;
  for (double& value : elements.of(state)) {
    // An infinite value is a blow-up, which must not be hidden.
    if (!std::isfinite(value) || (value >= lowest && value <= highest)) continue;
    value = std::clamp(value, lowest, highest);
    count += 1;
  }
  return count;
}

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

double Experiment::covariance_bytes() const {
  const auto size = static_cast<double>(space().size());
  return kalman ? size * size * sizeof(double) : 0;
}

double Experiment::memory_needed(std::size_t ranks) const {
  constexpr double program = 45 << 20U;
  const auto elements = static_cast<double>(space().size());
  const auto observed = static_cast<double>(observations.most_in_a_cycle(schedule));
  // A rank's share in both layouts, and what it keeps for each element that it regresses.
  const double held =
      static_cast<double>((incremental_update ? 2 : 1) * divide_up(ensemble.members, ranks)) +
      static_cast<double>(
          (posterior_inflation.kind == Inflation::Kind::rtpp ? 2 : 1) * ensemble.members + 8) /
          static_cast<double>(ranks);
  // Its columns, and the small matrices of one part of the analysis.
  const double columns =
      kalman
          ? static_cast<double>(round_up(divide_up(space().size(), ranks), kalman->column_unit)) +
                4 * std::min(observed, 128.0)
          : 0;
  // The LETKF keeps two copies of the priors that reach its region, which may be all, and six
  // matrices of members by members.
  const auto members = static_cast<double>(ensemble.members);
  const double local =
      method == Method::letkf
          ? 2 * observed * members / std::sqrt(static_cast<double>(ranks)) + 6 * members * members
          : 0;
  const double blocks = psas ? std::min(psas->solver.budget_bytes,
                                        5 * observed * observed / static_cast<double>(ranks)) +
                                   2000 * observed
                             : 0;
  return program + blocks + local * sizeof(double) + columns * elements * sizeof(double) +
         held * (elements + observed) * sizeof(double) + elements * bytes_for_an_element +
         observed * bytes_for_an_observation +
         static_cast<double>(observations.stored.size() * sizeof(Observation));
}

}  // namespace volley
