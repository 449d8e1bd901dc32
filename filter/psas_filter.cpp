#include "filter/psas_filter.hpp"

#include <algorithm>
#include <cmath>

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "diagnostics/digest.hpp"
#include "filter/initial_ensemble.hpp"

namespace volley {

PsasFilter::PsasFilter(const Context& context, std::span<const double> centre)
    : experiment_(context.experiment),
      settings_(*experiment_.psas),
      comm_(context.comm),
      clock_(context.clock),
      probe_(context.probe),
      state_(centre.begin(), centre.end()),
      forecaster_(*experiment_.model, experiment_.incremental_update) {
  if (experiment_.ensemble.members == 0) return;
  StateComplete members(experiment_.ensemble.members, experiment_.space().size(), comm_);
  comm_.together([&] { initialise_members(context, centre, members); });
  state_ = moments_everywhere(members, comm_).mean;
}

std::vector<Column> PsasFilter::statistics() const {
  std::vector<Column> columns{{"iterations", {{"long_name", "of the conjugate gradients"}}},
                              {"residual", {{"long_name", "last residual over the first"}}}};
  if (settings_.solver.planned_ranks == 0) return columns;
  columns.push_back({"planned_imbalance",
                     {{"long_name", fmt::format("excess load of the busiest of {} ranks",
                                                settings_.solver.planned_ranks)}}});
  return columns;
}

void PsasFilter::forecast(const Cycle& cycle) {
  const auto phase = clock_.during(Phase::forecast);
  in_window_.resize(cycle.window.size());
  comm_.together([&] {
    forecaster_.advance(state_, cycle, in_window_);
    if (const Variable* variable = experiment_.space().first_not_finite(state_)) {
      throw run_failed("cycle {}: the forecast blew up: '{}' is no longer finite", cycle.number + 1,
                       variable->name);
    }
  });
  comm_.require_agreement(hash_of(state_, 0), "PSAS's forecast");
  forecaster_.remember(state_);
}

/// The spread of the forecast is the background's. That of the analysis is not known.
CycleReport PsasFilter::analyse(const Cycle& cycle) {
  const auto phase = clock_.during(Phase::analysis);
  CycleReport report;
  report.forecast.mean = state_;
  for (std::size_t v = 0; v < experiment_.space().variables().size(); ++v) {
    const Variable& variable = experiment_.space().variables()[v];
    report.forecast.variance.resize(variable.offset + variable.size(),
                                    math::square(settings_.background.deviations[v]));
  }
  probe_.look(cycle, Stage::forecast, report.forecast);
  report.statistics.resize(statistics().size(), missing);
  if (!cycle.observations.empty()) update(cycle, report);
  report.analysis = {state_, std::vector(state_.size(), missing)};
  probe_.look(cycle, Stage::analysis, report.analysis);
  return report;
}

void PsasFilter::add_row(const Cycle& cycle, std::size_t k, ObservationMatrix& h) const {
  const Observation& observation = cycle.observations[k];
  const ObservationType* type = experiment_.observations.type_of(observation);
  h.add(observation.location,
        !settings_.is_on_grid && type != nullptr && type->forward_operator->is_point_value(),
        cycle.operators.tangent(k, state_));
}

Moments PsasFilter::observe_prior(const Cycle& cycle) {
  const auto phase = clock_.during(Phase::operators);
  const std::size_t count = cycle.observations.size();
  Moments prior{std::vector<double>(count), std::vector(count, missing)};
  comm_.together([&] {
    cycle.operators.apply(state_, {0, count}, prior.mean);
    for (std::size_t w = 0; w < in_window_.size(); ++w)
      prior.mean[cycle.window.observation(w)] = in_window_[w];
    for (std::size_t k = 0; k < count; ++k) {
      if (std::isnan(prior.mean[k])) continue;
      ObservationMatrix row(experiment_.space(), settings_.background);
      add_row(cycle, k, row);
      prior.variance[k] = row.covariance(0, 0);
    }
  });
  return prior;
}

void PsasFilter::update(const Cycle& cycle, CycleReport& report) {
  Verdicts& verdicts = report.verdicts;
  verdicts.prior = observe_prior(cycle);
  verdicts.flags = judge(cycle, verdicts.prior, experiment_);
  ObservationMatrix h(experiment_.space(), settings_.background);
  std::vector<double> error_variances;
  std::vector<double> innovations;
  for (std::size_t k = 0; k < cycle.observations.size(); ++k) {
    if (verdicts.flags[k] != Flag::assimilated) continue;
    add_row(cycle, k, h);
    error_variances.push_back(cycle.observations[k].error_variance);
    innovations.push_back(cycle.observations[k].value - verdicts.prior.mean[k]);
  }
  if (!innovations.empty()) {
    const double waited = comm_.traffic().waiting_seconds;
    const Solution solution =
        solve_innovations(h, error_variances, innovations, settings_.solver, comm_, cost_);
    const std::vector<double> increment = settings_.increment->of(h, solution, comm_);
    cost_.waiting += comm_.traffic().waiting_seconds - waited;
    for (std::size_t i = 0; i < state_.size(); ++i) state_[i] += increment[i];
    std::copy_n(
        std::array{solution.iterations, solution.residual, solution.planned_imbalance}.begin(),
        report.statistics.size(), report.statistics.begin());
  }
  verdicts.posterior = {verdicts.prior.mean, std::vector(cycle.observations.size(), missing)};
  cycle.operators.apply(state_, {0, cycle.observations.size()}, verdicts.posterior.mean);
  close_verdicts(cycle, verdicts);
}

/// Each member gets the increment of their mean.
void PsasFilter::fit(StateComplete& stored) const {
  const std::vector<double> mean = moments_everywhere(stored, comm_).mean;
  for (std::size_t m = stored.mine().begin; m < stored.mine().end; ++m) {
    const std::span<double> member = stored.member(m);
    for (std::size_t i = 0; i < member.size(); ++i) {
      if (state_[i] != mean[i]) member[i] = state_[i] + (member[i] - mean[i]);
    }
  }
}

void PsasFilter::keep(Archive& archive) {
  archive.keep("state", state_);
  archive.keep("forecast_state", forecaster_.remembered());
}

std::string PsasFilter::finish(std::optional<StateFile>& file) {
  comm_.on_root([&] {
    if (!file) return;
    file->write({"_mean", "analysis"}, state_);
    file->write(Field(), state_);  // For another run to start from.
  });
  Digest digest;
  digest.add(state_);
  return digest.text();
}

}  // namespace volley
