#include "filter/ensemble_filter.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/transpose.hpp"
#include "filter/forecast.hpp"
#include "filter/initial_ensemble.hpp"

namespace volley {
namespace {

/// The observations that passed quality control, as the serial filter takes them.
std::vector<Datum> accepted(const Cycle& cycle, const Verdicts& verdicts,
                            const Experiment& experiment) {
  const Localization& localization = experiment.analysis.localization;
  std::vector<Datum> data;
  data.reserve(cycle.observations.size());
  for (std::size_t k = 0; k < cycle.observations.size(); ++k) {
    if (verdicts.flags[k] != Flag::assimilated) continue;
    const Observation& observation = cycle.observations[k];
    const double centre = verdicts.prior.mean[k];
    const ObservationType* type = experiment.observations.type_of(observation);
    const double half_width =
        type != nullptr && type->half_width ? *type->half_width : localization.half_width;
    data.push_back({k, localization.site(observation.location), Localization::scale_of(half_width),
                    centre, observation.value - centre, observation.error_variance});
  }
  return data;
}

}  // namespace

EnsembleFilter::EnsembleFilter(const Context& context, std::span<const double> centre,
                               std::span<const Observation> typical)
    : experiment_(context.experiment),
      comm_(context.comm),
      clock_(context.clock),
      probe_(context.probe),
      tiles_(experiment_.ensemble.members,
             analysis_layout(experiment_.analysis, experiment_.space(), typical, comm_)),
      filter_(experiment_.analysis, experiment_.space(), tiles_.layout(), comm_),
      members_(experiment_.ensemble.members, experiment_.space().size(), comm_) {
  comm_.together([&] { initialise_members(experiment_, centre, members_); });
}

void EnsembleFilter::forecast(const Cycle& cycle) {
  const auto phase = clock_.during(Phase::forecast);
  in_window_.emplace(members_.members(), cycle.window.size(), comm_);
  comm_.together([&] {
    advance(*experiment_.model, members_.all_mine(), cycle, in_window_->all_mine());
    if (cycle.start == cycle.time) return;
    if (const Covariance* error = experiment_.model_error.forecast.get()) {
      const Random random(experiment_.seed, Purpose::model_error, cycle.time);
      for (std::size_t m = members_.mine().begin; m < members_.mine().end; ++m) {
        error->add_draw(members_.member(m), random, m);
      }
    }
    require_finite(cycle, "forecast");
  });
}

CycleReport EnsembleFilter::analyse(const Cycle& cycle) {
  const auto phase = clock_.during(Phase::analysis);
  probe_.look(cycle, Stage::forecast, experiment_.space(), members_);
  to_tiles();
  const Moments forecast = moments_of(tiles_);
  moments_ = forecast;
  CycleReport report;
  if (!cycle.observations.empty()) update(cycle, forecast, report);

  const auto output = clock_.during(Phase::output);
  report.forecast = gather(forecast, tiles_.layout(), comm_);
  report.analysis = gather(moments_, tiles_.layout(), comm_);
  return report;
}

void EnsembleFilter::update(const Cycle& cycle, const Moments& forecast, CycleReport& report) {
  const Inflation& posterior_inflation = experiment_.posterior_inflation;
  Moments prior = forecast;
  if (experiment_.prior_inflation.is_active()) {
    experiment_.prior_inflation.apply(tiles_, forecast, forecast);
    if (posterior_inflation.is_active()) prior = moments_of(tiles_);
    to_members();
    probe_tiles(cycle, Stage::prior_inflation);
  }

  Verdicts& verdicts = report.verdicts;
  StateComplete observed(members_.members(), cycle.observations.size(), comm_);
  verdicts.prior = observe_prior(cycle, observed);
  probe_.look(cycle, Stage::operators, observed);
  verdicts.flags = judge(cycle, verdicts.prior, experiment_);
  assimilate(cycle, verdicts, observed);
  probe_tiles(cycle, Stage::analysis);

  moments_ = moments_of(tiles_);
  if (posterior_inflation.is_active()) {
    posterior_inflation.apply(tiles_, moments_, prior);
    moments_ = moments_of(tiles_);
    probe_tiles(cycle, Stage::posterior_inflation);
  }
  to_members();
  comm_.together([&] { require_finite(cycle, "analysis"); });

  observe_posterior(cycle, observed, verdicts);
}

/// Each subset but the first gets new priors from the state that the earlier ones have left
/// (Anderson and Collins 2007, section 4d).
void EnsembleFilter::assimilate(const Cycle& cycle, const Verdicts& verdicts,
                                StateComplete& priors) {
  const std::vector<Datum> data = accepted(cycle, verdicts, experiment_);
  const std::size_t subsets = std::min(experiment_.analysis.subsets, data.size());
  for (std::size_t s = 0; s < subsets; ++s) {
    const std::span<const Datum> subset = share(data.size(), subsets, s).of(data);
    if (s > 0) {
      to_members();
      const auto phase = clock_.during(Phase::operators);
      cycle.operators.apply(members_, {subset.front().index, subset.back().index + 1}, priors);
    }
    filter_.assimilate(tiles_, {cycle.time, subset, cycle.operators, priors});
  }
}

/// Fills `values` from the forward operators, and returns their moments. Those of the forecast have
/// missed the prior inflation, so they get it here.
Moments EnsembleFilter::observe_prior(const Cycle& cycle, StateComplete& values) {
  const auto phase = clock_.during(Phase::operators);
  comm_.together([&] { cycle.operators.apply(members_, {0, values.size()}, values); });
  if (cycle.window.size() > 0) {
    const std::vector<double> means = moments_everywhere(*in_window_, comm_).mean;
    const double growth = std::sqrt(experiment_.prior_inflation.value) - 1;
    for (std::size_t m = values.mine().begin; m < values.mine().end; ++m) {
      for (std::size_t w = 0; w < means.size(); ++w) {
        const double value = in_window_->member(m)[w];
        values.member(m)[cycle.window.observation(w)] = value + growth * (value - means[w]);
      }
    }
  }
  return moments_everywhere(values, comm_);
}

/// An operator of the forecast has no posterior, short of running the forecast again.
void EnsembleFilter::observe_posterior(const Cycle& cycle, StateComplete& values,
                                       Verdicts& verdicts) {
  const auto phase = clock_.during(Phase::operators);
  comm_.together([&] { cycle.operators.apply(members_, {0, values.size()}, values); });
  verdicts.posterior = moments_everywhere(values, comm_);
  std::transform(verdicts.flags.begin(), verdicts.flags.end(), verdicts.posterior.mean.begin(),
                 verdicts.flags.begin(), after_posterior);
  for (std::size_t w = 0; w < cycle.window.size(); ++w) {
    verdicts.posterior.mean[cycle.window.observation(w)] = missing;
    verdicts.posterior.variance[cycle.window.observation(w)] = missing;
  }
}

void EnsembleFilter::to_tiles() {
  const auto phase = clock_.during(Phase::transpose);
  transpose(members_, tiles_, comm_);
}

void EnsembleFilter::to_members() {
  const auto phase = clock_.during(Phase::transpose);
  transpose(tiles_, members_, comm_);
}

void EnsembleFilter::probe_tiles(const Cycle& cycle, Stage stage) {
  if (!probe_.is_active()) return;
  to_members();
  probe_.look(cycle, stage, experiment_.space(), members_);
}

void EnsembleFilter::require_finite(const Cycle& cycle, std::string_view step) const {
  for (std::size_t m = members_.mine().begin; m < members_.mine().end; ++m) {
    if (const Variable* variable = experiment_.space().first_not_finite(members_.member(m))) {
      throw run_failed("cycle {}: member {} blew up in the {}: '{}' is no longer finite",
                       cycle.number + 1, m + 1, step, variable->name);
    }
  }
}

std::string EnsembleFilter::finish(std::optional<StateFile>& file) {
  std::string digest = write_members(members_, file, comm_);
  const Moments moments = gather(moments_, tiles_.layout(), comm_);
  comm_.on_root([&] {
    if (file) file->write(moments);
  });
  return digest;
}

}  // namespace volley
