#include "filter/experiment.hpp"

#include "core/process/memory.hpp"
#include "models/still.hpp"

namespace volley {
namespace {

/// The memory of the smoother, of the forecasts and of their truths and sums, in ensembles.
double copies_for_studies(const Experiment& experiment) {
  const std::size_t kept = experiment.analysis.lag;
  if (experiment.longest_forecast() == Duration::zero()) return static_cast<double>(kept);
  const auto leads =
      static_cast<double>(experiment.longest_forecast() / experiment.schedule.interval);
  return static_cast<double>(kept) + (experiment.impact ? 4 : 2) +
         3 * leads / static_cast<double>(std::max<std::size_t>(experiment.ensemble.members, 1));
}

}  // namespace

std::vector<const External*> Experiment::domains() const {
  std::vector<const External*> all;
  if (const auto* const one = dynamic_cast<const External*>(model.get())) all.push_back(one);
  if (const auto* const nested = dynamic_cast<const Nested*>(model.get())) {
    for (const auto& domain : nested->domains()) all.push_back(domain.get());
  }
  return all;
}

std::int64_t Experiment::cycle_of(const Observation& observation) const {
  const ObservationType* type = analysis.type_of(observation);
  const std::int64_t cycle = type != nullptr && type->at_own_time
                                 ? schedule.next_cycle(observation.time)
                                 : schedule.nearest_cycle(observation.time);
  if (!observations.window || cycle < 0) return cycle;
  // As in DART, a window has its end but not its start.
  const Duration late = observation.time - schedule.time_of(static_cast<std::size_t>(cycle));
  return 2 * late > -*observations.window && 2 * late <= *observations.window ? cycle : -1;
}

std::size_t ObservingSystem::total(const Schedule& schedule) const {
  return instruments.empty() ? stored_count : schedule.count * most_in_a_cycle();
}

std::size_t ObservingSystem::most_in_a_cycle() const {
  std::size_t most = most_stored_in_a_cycle;
  for (const Instrument& instrument : instruments) most += instrument.network->size();
  return most;
}

bool Experiment::needs_whole_states(const Model& stepped, const Covariance* error) const {
  if (!stepped.can_advance()) return false;
  return dynamic_cast<const StandsStill*>(&stepped) == nullptr || incremental_update ||
         (error != nullptr && !error->is_diagonal()) || any_in_window(analysis.types);
}

Time Experiment::earliest_time() const {
  return schedule.start - (truth ? truth->spin_up : Duration(0)) -
         static_cast<std::int64_t>(ensemble.members) * ensemble.separation;
}

// Probits would not come back from floats exactly, and nor would a forecast that Volley makes.
Precision Experiment::storage() const {
  const bool fits = ensemble.file && ensemble.file->holds_floats() && !model->can_advance() &&
                    !analysis.marginals.probit;
  return fits ? analysis.precision : Precision::doubles;
}

double Experiment::memory_needed(std::size_t ranks) const {
  const auto elements = static_cast<double>(space().size());
  const auto observed = static_cast<double>(observations.most_in_a_cycle());
  const auto member_bytes = static_cast<double>(
      std::max<std::size_t>(ensemble.members, forecasts ? 1 : 0) * sizeof(double));
  // The ranks share the tiles and the priors, and what goes with each element and observation.
  const double copies = 1 + analysis.prior_inflation.ensemble_copies +
                        analysis.posterior_inflation.ensemble_copies +
                        (analysis.marginals.probit ? 1 : 0) + copies_for_studies(*this);
  const double shared =
      elements * (copies * member_bytes / (storage() == Precision::floats ? 2 : 1) +
                  3 * bytes_for_an_element) +
      observed * (2 * member_bytes + bytes_for_an_observation) +
      static_cast<double>(observations.stored_count * sizeof(Observation));
  // A model may need whole members, and a rank holds those of one transpose twice.
  double whole = 0;
  if (!analysis.abilities.has_members() || ensemble.draw == Draw::long_run ||
      (ensemble.covariance && !ensemble.covariance->is_diagonal()) ||
      needs_whole_states(*model, model_error.forecast.get()))
    whole = static_cast<double>((incremental_update ? 2 : 1) * divide_up(ensemble.members, ranks) +
                                (ranks > 1 ? 3 : 1));
  const double nature = truth && truth->own_space
                            ? static_cast<double>(truth->own_space->size()) * bytes_for_an_element
                            : 0;
  const double own = nature + (method.bytes ? method.bytes(observed, ranks) : 0) +
                     (reference ? reference->bytes(observed, ranks) : 0);
  const bool has_whole_state = !analysis.abilities.has_members() || reference;
  constexpr double bytes_in_an_obs_seq = 900;  // Rank 0 builds the whole run's at its end.
  const double sequences =
      output.obs_seq ? bytes_in_an_obs_seq * static_cast<double>(observations.total(schedule)) : 0;
  return bytes_for_the_program + own + sequences + shared / static_cast<double>(ranks) +
         whole * elements * sizeof(double) +
         (has_whole_state ? elements * bytes_for_an_element + observed * bytes_for_an_observation
                          : 0);
}

}  // namespace volley
