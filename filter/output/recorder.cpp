#include "filter/output/recorder.hpp"

#include "core/elementary.hpp"

namespace volley {
namespace {

/// Whether any of the grid points round an observation, which are the nearest, is within its taper.
bool reaches_state(const Observation& observation, double half_width, const Experiment& experiment,
                   std::vector<Term>& terms) {
  const Localization& localization = experiment.analysis.localization;
  const Domain& domain = localization.domain;
  for (const Variable& variable : experiment.space().variables()) {
    if (domain.dimensions == 1 &&
        4 * half_width * static_cast<double>(variable.size()) > domain.area)
      return true;
    terms.clear();
    variable.grid->interpolate(observation.location, terms);
    for (const Term& term : terms) {
      const Location point = variable.grid->location(term.index);
      const double up = point.vertical == localization.vertical
                            ? (point.z - observation.location.z) / localization.vertical_half_width
                            : 0;
      if (math::hypot(domain.distance(point, observation.location) / half_width, up) < 2)
        return true;
    }
  }
  return false;
}

std::size_t count_reaching_nothing(const ObservationSpace& observations,
                                   const Experiment& experiment) {
  const Localization& localization = experiment.analysis.localization;
  if (!localization.is_active() || localization.converted_depth > 0) return 0;
  std::size_t count = 0;
  std::vector<Term> terms;
  for (const std::size_t k : observations.selected()) {
    const ObservationType* type = observations.type_of(k);
    if (observations.diagnostics().flags[k] != Flag::assimilated || type == nullptr ||
        type->has_no_weights(observations[k].location.vertical) || type->reaches_the_surface)
      continue;
    const double half_width = type->half_width.value_or(localization.half_width);
    count += reaches_state(observations[k], half_width, experiment, terms) ? 0U : 1U;
  }
  return count;
}

}  // namespace

Recorder::Recorder(const Experiment& experiment, const Distribution& distribution,
                   std::vector<Column> statistics, SharedFolder folder, const OutputRanks& writers)
    : experiment_(experiment),
      comm_(distribution.comm()),
      scorecard_(
          {.space = experiment.space(),
           .distribution = distribution,
           .types = experiment.analysis.types,
           .has_identity_observations = experiment.observations.has_identity_observations,
           .has_truth = experiment.truth.has_value(),
           .statistics = std::move(statistics),
           .burn_in = experiment.schedule.burn_in,
           .members = experiment.analysis.abilities.has_members() ? experiment.ensemble.members : 0,
           .may_diverge =
               experiment.analysis.abilities.assimilates && experiment.has_observations()}) {
  if (!folder.exists) return;
  const Schedule& schedule = experiment.schedule;
  const ObservingSystem& system = experiment.observations;
  comm_.together([&] {
    diagnostics_.emplace(folder.draft("diagnostics.nc"), experiment.space(), distribution,
                         schedule.axis.plain(), scorecard_.columns(), schedule.count,
                         writers.diagnostics);
    observations_.emplace(
        folder.draft("observations.nc"),
        ObservationFile::Contents{experiment.space().domain(), experiment.analysis.type_names(),
                                  system.axis, system.total(schedule), system.most_in_a_cycle(),
                                  experiment.impact.has_value()},
        writers.observations, comm_);
  });
}

void Recorder::record(const Cycle& cycle, const CycleReport& report) {
  const ObservationSpace& observations = cycle.observations;
  const std::span<const double> row = scorecard_.add(report, observations, cycle.truth);
  scorecard_.count(observations.diagnostics().flags,
                   count_reaching_nothing(observations, experiment_));
  if (!diagnostics_) return;
  comm_.on_root([&] { diagnostics_->write_series(cycle.time, row); });
  observations_->write(observations.all(), cycle.places, observations.diagnostics(),
                       observations.total(), report.impacts);
  if (experiment_.has_fields_at(cycle.time))
    diagnostics_->write_fields(cycle.time, report, cycle.truth);
}

void Recorder::record_outside(std::span<const std::size_t> which) {
  constexpr std::size_t together = std::size_t{1} << 16U;
  const ObservingSystem& system = experiment_.observations;
  for (std::size_t first = 0; comm_.any(first < which.size()); first += together) {
    std::vector<Observation> observations;
    std::vector<std::size_t> places;
    for (std::size_t i = first; i < std::min(first + together, which.size()); ++i) {
      observations.push_back(system.stored[which[i]]);
      places.push_back(system.first_stored + which[i]);
    }
    const Moments none{std::vector(places.size(), missing), std::vector(places.size(), missing)};
    const ObservationDiagnostics unused{none, none,
                                        std::vector(places.size(), Flag::outside_the_run)};
    scorecard_.count(unused.flags);
    if (observations_) observations_->write(observations, places, unused, comm_.sum(places.size()));
  }
}

void Recorder::checkpoint(Archive& archive) {
  scorecard_.checkpoint(archive);
  if (comm_.is_root()) diagnostics_->checkpoint(archive);
  observations_->checkpoint(archive);
}

void Recorder::close() {
  if (!diagnostics_) return;
  comm_.on_root([&] {
    for (const auto& [name, reliability] : scorecard_.skill().reliability)
      diagnostics_->write_rank_histogram(name, reliability.rank_histogram());
    diagnostics_->close();
  });
  observations_->close();
}

}  // namespace volley
