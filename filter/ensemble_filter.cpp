#include "filter/ensemble_filter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "assim_tools/neighbours.hpp"
#include "core/error.hpp"
#include "diagnostics/ensemble_scores.hpp"
#include "filter/initial_ensemble.hpp"

namespace volley {
namespace {

/// The observations that passed quality control, as the analysis takes them.
std::vector<Datum> accepted(const Cycle& cycle, const Verdicts& verdicts,
                            const Experiment& experiment) {
  const Localization& localization = experiment.analysis.localization;
  std::vector<Datum> data;
  data.reserve(cycle.observations.size());
  for (std::size_t k = 0; k < cycle.observations.size(); ++k) {
    if (verdicts.flags[k] != Flag::assimilated) continue;
    const Observation& observation = cycle.observations[k];
    const ObservationType* type = experiment.observations.type_of(observation);
    const double half_width =
        type != nullptr && type->half_width ? *type->half_width : localization.half_width;
    Datum& datum = data.emplace_back(
        Datum{k, localization.site(observation.location), Localization::scale_of(half_width),
              verdicts.prior.mean[k], observation.value - verdicts.prior.mean[k],
              observation.error_variance, verdicts.prior.variance[k]});
    if (!localization.spares_variables) continue;
    datum.spared = type == nullptr ? 0 : type->spared;
    datum.variable = experiment.space().bit_of(cycle.operators.footprint(k).front().index);
  }
  return data;
}

/// As in DART, all observations of the assimilated types count as neighbours, even rejected ones.
std::vector<Placed> crowd_of(const Cycle& cycle, const Experiment& experiment) {
  const Localization& localization = experiment.analysis.localization;
  std::vector<Placed> crowd;
  if (localization.most_neighbours == 0) return crowd;
  for (const Observation& observation : cycle.observations) {
    const Site site = localization.site(observation.location);
    const bool has_a_place = std::isfinite(site[0] + site[3] + observation.location.y);
    if (has_a_place && experiment.use_of(observation) == Use::assimilate)
      crowd.push_back({site, crowd.size()});
  }
  return crowd;
}

}  // namespace

EnsembleFilter::EnsembleFilter(const Context& context, std::span<const double> centre,
                               std::span<const Observation> typical)
    : experiment_(context.experiment),
      comm_(context.comm),
      clock_(context.clock),
      probe_(context.probe),
      ensemble_(experiment_.ensemble.members,
                analysis_layout(experiment_.analysis, experiment_.space(), typical, comm_), comm_,
                clock_),
      analysis_(
          make_analysis(experiment_.analysis, experiment_.space(), ensemble_.layout(), comm_)),
      inflator_(context, ensemble_.layout()),
      forecaster_(*experiment_.model, experiment_.incremental_update),
      clamped_(experiment_.bounds.size()),
      uncounted_(clamped_) {
  comm_.together([&] { initialise_members(context, centre, ensemble_.members_to_change()); });
}

void EnsembleFilter::forecast(const Cycle& cycle) {
  const auto phase = clock_.during(Phase::forecast);
  StateComplete& members = ensemble_.members_to_change();
  in_window_.emplace(members.members(), cycle.window.size(), comm_);
  const Covariance* error =
      cycle.start < cycle.time ? experiment_.model_error.forecast.get() : nullptr;
  comm_.together([&] {
    forecaster_.advance(members.all_mine(), cycle, in_window_->all_mine(),
                        [&] { clamp_mine(members); });
    for (std::size_t m = members.mine().begin; m < members.mine().end && error != nullptr; ++m) {
      error->add_draw(members.member(m), Random(experiment_.seed, Purpose::model_error, cycle.time),
                      m);
    }
  });
  if (cycle.start < cycle.time) require_finite(cycle, "forecast");
  forecaster_.remember(members.all_mine());
}

CycleReport EnsembleFilter::analyse(const Cycle& cycle) {
  const auto phase = clock_.during(Phase::output);
  CycleReport report;
  report.statistics.resize(experiment_.bounds.size());
  count_clamped(report.statistics);
  probe(cycle, Stage::forecast);
  report.forecast = gather(ensemble_.moments(), ensemble_.layout(), comm_);
  if (!cycle.truth.empty())
    report.ranks =
        gather(ranks_of_truth(ensemble_.tiles(), cycle.truth), ensemble_.layout(), comm_);
  if (!cycle.observations.empty()) update(cycle, report);
  report.analysis = gather(ensemble_.moments(), ensemble_.layout(), comm_);
  if (!cycle.truth.empty())
    report.crps = gather(crps_of(ensemble_.tiles(), cycle.truth), ensemble_.layout(), comm_);
  if (experiment_.has_fields_at(cycle.time)) report.fields = inflator_.fields();
  return report;
}

void EnsembleFilter::update(const Cycle& cycle, CycleReport& report) {
  const auto phase = clock_.during(Phase::analysis);
  const bool is_analysed = has_any_to_assimilate(cycle, experiment_);
  if (is_analysed && experiment_.prior_inflation.is_active()) {
    inflator_.before_analysis(cycle, ensemble_);
    clamp(report.statistics);
    probe(cycle, Stage::prior_inflation);
  }
  if (is_analysed) inflator_.remember_prior(ensemble_);

  Verdicts& verdicts = report.verdicts;
  StateComplete observed(experiment_.ensemble.members, cycle.observations.size(), comm_);
  verdicts.prior = observe_prior(cycle, is_analysed, observed);
  probe_.look(cycle, Stage::operators, observed);
  verdicts.flags = judge(cycle, verdicts.prior, experiment_);
  assimilate(cycle, verdicts, observed);
  probe(cycle, Stage::analysis);

  if (is_analysed) {
    inflator_.after_analysis(cycle, ensemble_);
    clamp(report.statistics);
    if (experiment_.posterior_inflation.is_active()) probe(cycle, Stage::posterior_inflation);
  }
  require_finite(cycle, "analysis");

  const auto operators = clock_.during(Phase::operators);
  apply_operators(cycle, {0, observed.size()}, observed);
  verdicts.posterior = moments_everywhere(observed, comm_);
  close_verdicts(cycle, verdicts);
}

/// Each subset but the first gets new priors from the state that the earlier ones have left
/// (Anderson and Collins 2007, section 4d).
void EnsembleFilter::assimilate(const Cycle& cycle, const Verdicts& verdicts,
                                StateComplete& priors) {
  std::vector<Datum> data = accepted(cycle, verdicts, experiment_);
  narrow_where_dense(data, crowd_of(cycle, experiment_), experiment_.analysis.localization, comm_);
  const std::size_t subsets = std::min(experiment_.analysis.subsets, data.size());
  for (std::size_t s = 0; s < subsets; ++s) {
    const std::span<const Datum> subset = share(data.size(), subsets, s).of(data);
    if (s > 0) apply_operators(cycle, {subset.front().index, subset.back().index + 1}, priors);
    analysis_->assimilate(ensemble_.tiles_to_change(),
                          {cycle.time, subset, cycle.operators, priors, inflator_.adaptive()});
  }
}

void EnsembleFilter::apply_operators(const Cycle& cycle, Range which, StateComplete& values) {
  const auto phase = clock_.during(Phase::operators);
  const StateComplete& members = ensemble_.members();
  comm_.together([&] { cycle.operators.apply(members, which, values); });
}

/// Fills `values` from the forward operators, and returns their moments. Those of the forecast have
/// missed the prior inflation, so they get it here.
Moments EnsembleFilter::observe_prior(const Cycle& cycle, bool is_inflated, StateComplete& values) {
  const auto phase = clock_.during(Phase::operators);
  apply_operators(cycle, {0, values.size()}, values);
  if (cycle.window.size() > 0) {
    const std::vector<double> means = moments_everywhere(*in_window_, comm_).mean;
    const std::vector<double> factors =
        is_inflated ? inflator_.factors_in_window(cycle) : std::vector(means.size(), 1.0);
    for (std::size_t m = values.mine().begin; m < values.mine().end; ++m) {
      for (std::size_t w = 0; w < means.size(); ++w) {
        const double value = in_window_->member(m)[w];
        values.member(m)[cycle.window.observation(w)] =
            value + (std::sqrt(factors[w]) - 1) * (value - means[w]);
      }
    }
  }
  return moments_everywhere(values, comm_);
}

void EnsembleFilter::clamp_mine(StateComplete& members) {
  for (std::size_t m = members.mine().begin; m < members.mine().end; ++m) {
    for (std::size_t b = 0; b < uncounted_.size(); ++b)
      uncounted_[b] += experiment_.bounds[b].clamp(members.member(m));
  }
}

void EnsembleFilter::clamp(std::span<double> counts) {
  if (counts.empty()) return;
  clamp_mine(ensemble_.members_to_change());
  count_clamped(counts);
}

/// Adds to `counts` how many values each of the bounds has moved since the last call.
void EnsembleFilter::count_clamped(std::span<double> counts) {
  if (counts.empty()) return;
  const std::vector<double> all =
      comm_.all_gather(std::exchange(uncounted_, std::vector<double>(counts.size())));
  for (std::size_t i = 0; i < all.size(); ++i) {
    counts[i % counts.size()] += all[i];
    clamped_[i % counts.size()] += all[i];
  }
}

std::vector<Column> EnsembleFilter::statistics() const {
  std::vector<Column> columns;
  for (const Bounds& bounds : experiment_.bounds) {
    columns.push_back(
        {bounds.name + "_clamped", {{"long_name", "values moved to a bound, over all members"}}});
  }
  return columns;
}

std::vector<Named<double>> EnsembleFilter::constants() const {
  std::vector<Named<double>> totals;
  for (const Bounds& bounds : experiment_.bounds)
    totals.push_back({bounds.name + "_clamped_in_all", clamped_[totals.size()]});
  return totals;
}

void EnsembleFilter::probe(const Cycle& cycle, Stage stage) {
  if (probe_.is_active()) probe_.look(cycle, stage, experiment_.space(), ensemble_.members());
}

void EnsembleFilter::require_finite(const Cycle& cycle, std::string_view step) {
  const StateComplete& members = ensemble_.members();
  comm_.together([&] {
    for (std::size_t m = members.mine().begin; m < members.mine().end; ++m) {
      if (const Variable* variable = experiment_.space().first_not_finite(members.member(m))) {
        throw run_failed("cycle {}: member {} blew up in the {}: '{}' is no longer finite",
                         cycle.number + 1, m + 1, step, variable->name);
      }
    }
  });
}

void EnsembleFilter::keep(Archive& archive) {
  StateComplete& members = ensemble_.members_to_change();
  const Range mine = members.mine();
  archive.keep_rows("members", mine, members.size(), 1,
                    [&](std::size_t m) { return members.member(m).data(); });
  if (experiment_.incremental_update) {
    std::vector<double>& before = forecaster_.remembered();
    before.resize(members.all_mine().size());
    archive.keep_rows("forecast_members", mine, members.size(), 1,
                      [&](std::size_t m) { return &before[(m - mine.begin) * members.size()]; });
  }
  archive.keep("clamped", clamped_);
  inflator_.keep(archive);
}

std::string EnsembleFilter::finish(std::optional<StateFile>& file) {
  std::string digest = write_members(ensemble_.members(), file, comm_);
  const Moments moments = gather(ensemble_.moments(), ensemble_.layout(), comm_);
  const std::vector<FieldValues> fields = inflator_.fields();
  comm_.on_root([&] {
    if (!file) return;
    file->write(moments);
    for (const FieldValues& own : fields) file->write(own.field, own.values);
  });
  return digest;
}

}  // namespace volley
