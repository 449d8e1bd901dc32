#include "filter/kalman_filter.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "diagnostics/digest.hpp"
#include "filter/initial_ensemble.hpp"
#include "kalman/fitted_members.hpp"
#include "kalman/product_kernel.hpp"

namespace volley {

KalmanFilter::KalmanFilter(const Context& context, std::span<const double> centre)
    : experiment_(context.experiment),
      settings_(*experiment_.kalman),
      comm_(context.comm),
      clock_(context.clock),
      probe_(context.probe),
      mean_over_(experiment_.space()),
      mean_(centre.begin(), centre.end()),
      matrix_(experiment_.space().size(), settings_.column_unit, comm_),
      analysis_{settings_.form, experiment_.analysis.simd, {}} {
  if (settings_.starts_from_members) {
    start_from_members(context, centre);
  } else {
    add(*experiment_.ensemble.covariance);
  }
  analysis_.typical_variances = moments().variance;
}

void KalmanFilter::start_from_members(const Context& context, std::span<const double> centre) {
  const std::size_t count = experiment_.ensemble.members;
  StateComplete members(count, matrix_.size(), comm_);
  comm_.together([&] { initialise_members(context, centre, members); });
  mean_ = moments_everywhere(members, comm_).mean;

  constexpr std::size_t most_together = 32;
  const double scale = 1 / std::sqrt(static_cast<double>(count - 1));
  std::vector<double> member(matrix_.size());
  for (std::size_t first = 0, owner = 0; first < count; first += most_together) {
    const std::size_t width = std::min(most_together, count - first);
    std::vector<double> anomalies(matrix_.size() * width);
    for (std::size_t m = first; m < first + width; ++m) {
      while (!share(count, comm_.size(), owner).contains(m)) ++owner;
      if (owner == comm_.rank())
        std::copy_n(members.member(m).begin(), member.size(), member.begin());
      comm_.broadcast(member, owner);
      for (std::size_t i = 0; i < member.size(); ++i) {
        anomalies[i * width + m - first] =
            std::isnan(mean_[i]) ? 0 : scale * (member[i] - mean_[i]);
      }
    }
    subtract_product(matrix_, anomalies.data(), anomalies.data(), width, analysis_.simd);
  }
  matrix_.scale(-1);
}

void KalmanFilter::add(const Covariance& covariance) {
  for (std::size_t column = matrix_.mine().begin; column < matrix_.mine().end; ++column) {
    covariance.add_column(column, &matrix_(0, column), lane_multiple);
  }
}

std::vector<Column> KalmanFilter::statistics() const {
  return {{"total_variance",
           {{"long_name", "analysis variance, integrated over the unit sphere or ring"}}},
          {"chi2_per_observation",
           {{"long_name", "chi-square of the innovations over their number"}, {"units", "1"}}}};
}

std::vector<Named<double>> KalmanFilter::constants() const {
  return {{"initial_total_variance", total_variance(analysis_.typical_variances)},
          {"final_total_variance", total_variance(moments().variance)}};
}

std::unique_ptr<Propagator> KalmanFilter::linearise(Time time) const {
  const Model& model = *experiment_.model;
  if (!settings_.one_column_at_a_time) return model.linearise(mean_, time);
  return model.Model::linearise(mean_, time);
}

void KalmanFilter::forecast(const Cycle& cycle) {
  if (cycle.start == cycle.time) return;
  const auto phase = clock_.during(Phase::forecast);
  const Model& model = *experiment_.model;
  // Several steps share one transpose, and one trip of each column through the cache.
  constexpr std::size_t most_steps_together = 16;
  for (Time time = cycle.start; time < cycle.time;) {
    std::vector<std::unique_ptr<Propagator>> steps;
    comm_.together([&] {
      for (; time < cycle.time && steps.size() < most_steps_together; time += model.time_step()) {
        steps.push_back(linearise(time));
        model.step(mean_, time);
      }
    });
    forecast_covariance(matrix_, steps, settings_.decomposition, clock_);
  }
  comm_.require_agreement(hash_of(mean_, 0), "the Kalman filter's forecast");
  // An unstable model would amplify the round-off in P - P^T, which no analysis damps.
  if (!model.is_linear()) matrix_.symmetrise();
  if (experiment_.model_error.forecast) add(*experiment_.model_error.forecast);
}

CycleReport KalmanFilter::analyse(const Cycle& cycle) {
  const auto phase = clock_.during(Phase::analysis);
  CycleReport report;
  report.forecast = moments();
  require_finite(cycle, "forecast", report.forecast);
  if (!settings_.is_reference) probe_.look(cycle, Stage::forecast, report.forecast);
  const double chi_square = cycle.observations.empty() ? missing : update(cycle, report.verdicts);
  report.analysis = moments();
  require_finite(cycle, "analysis", report.analysis);
  if (!settings_.is_reference) probe_.look(cycle, Stage::analysis, report.analysis);
  report.statistics = {total_variance(report.analysis.variance), chi_square};
  if (experiment_.has_fields_at(cycle.time)) report.fields = correlations();
  return report;
}

/// Returns the chi-square for each observation assimilated.
double KalmanFilter::update(const Cycle& cycle, Verdicts& verdicts) {
  const bool is_analysed = has_any_to_assimilate(cycle, experiment_);
  if (is_analysed) inflate(experiment_.prior_inflation);
  std::vector<SparseRow> rows;
  verdicts.prior = observe(cycle, rows);
  verdicts.flags = judge(cycle, verdicts.prior, experiment_);
  std::vector<KalmanDatum> data;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (verdicts.flags[k] != Flag::assimilated) continue;
    const Observation& observation = cycle.observations[k];
    data.push_back(
        {rows[k], observation.value - verdicts.prior.mean[k], observation.error_variance});
  }
  const double waited = comm_.traffic().waiting_seconds;
  const double chi_square = analysis_(mean_, matrix_, data);
  cost_.waiting += comm_.traffic().waiting_seconds - waited;
  cost_.flops += (settings_.form == KalmanForm::joseph ? 4 : 2) *
                 static_cast<double>(data.size() * matrix_.size() * matrix_.mine().size());
  if (is_analysed) inflate(experiment_.posterior_inflation);

  verdicts.posterior = observe(cycle, rows);
  close_verdicts(cycle, verdicts);
  return chi_square / static_cast<double>(data.size());
}

void KalmanFilter::inflate(const Inflation& inflation) {
  if (inflation.is_active() && !settings_.is_reference) matrix_.scale(inflation.value);
}

/// Gives the rows of H at the current mean, and returns the moments of the observed values.
Moments KalmanFilter::observe(const Cycle& cycle, std::vector<SparseRow>& rows) {
  const auto phase = clock_.during(Phase::operators);
  Moments observed{std::vector<double>(cycle.observations.size()), {}};
  rows.clear();
  comm_.together([&] {
    cycle.operators.apply(mean_, {0, observed.mean.size()}, observed.mean);
    for (std::size_t k = 0; k < observed.mean.size(); ++k)
      rows.push_back(cycle.operators.tangent(k, mean_));
  });
  observed.variance = observed_variances(matrix_, rows);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (std::isnan(observed.mean[k])) observed.variance[k] = missing;
  }
  return observed;
}

Moments KalmanFilter::moments() const {
  Moments moments{mean_, matrix_.diagonal()};
  for (std::size_t i = 0; i < mean_.size(); ++i) {
    moments.variance[i] = std::isnan(mean_[i]) ? missing : std::max(moments.variance[i], 0.0);
  }
  return moments;
}

void KalmanFilter::require_finite(const Cycle& cycle, std::string_view step,
                                  const Moments& moments) {
  comm_.together([&] {
    const Variable* variable = experiment_.space().first_not_finite(moments.variance);
    if (variable == nullptr) variable = experiment_.space().first_not_finite(moments.mean);
    if (variable == nullptr) return;
    throw run_failed("cycle {}: the Kalman filter blew up in the {}: '{}' is no longer finite",
                     cycle.number + 1, step, variable->name);
  });
}

/// Equation 18 of Lyster et al. (1997).
double KalmanFilter::total_variance(std::span<const double> variances) const {
  double sum = 0;
  for (const Variable& variable : experiment_.space().variables()) {
    sum += mean_over_(variable, [&](std::size_t i) { return variances[i]; });
  }
  return experiment_.space().geometry() == Geometry::sphere ? 4 * std::numbers::pi * sum : sum;
}

std::vector<FieldValues> KalmanFilter::correlations() const {
  std::vector<FieldValues> maps;
  if (settings_.correlation_points.empty()) return maps;
  const std::vector<double> variances = moments().variance;
  for (const auto& [description, element] : settings_.correlation_points) {
    std::vector<double> map = matrix_.row(element);
    for (std::size_t i = 0; i < map.size(); ++i) {
      const double product = variances[i] * variances[element];
      map[i] = product > 0 ? map[i] / std::sqrt(product) : product;
    }
    const Field field{fmt::format("_correlation_{}", maps.size() + 1),
                      "correlation with " + description, false};
    maps.push_back({field, map});
  }
  return maps;
}

void KalmanFilter::fit(StateComplete& stored) const { fit_members(stored, mean_, matrix_); }

void KalmanFilter::keep(Archive& archive) {
  archive.keep("mean", mean_);
  archive.keep_rows("covariance", matrix_.mine(), matrix_.size(), lane_multiple,
                    [&](std::size_t column) { return &matrix_(0, column); });
}

std::string KalmanFilter::finish(std::optional<StateFile>& file) {
  const Moments last = moments();
  const std::vector<FieldValues> maps = correlations();
  comm_.on_root([&] {
    if (!file) return;
    file->write(last);
    for (const FieldValues& map : maps) file->write(map.field, map.values);
  });
  Digest digest;
  digest.add(last.mean);
  digest.add(last.variance);
  return digest.text();
}

}  // namespace volley
