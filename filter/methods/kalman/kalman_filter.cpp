#include "filter/methods/kalman/kalman_filter.hpp"

#include "core/digest.hpp"
#include "filter/initial_ensemble.hpp"
#include "kalman/product_kernel.hpp"
#include "kalman/window_step.hpp"

namespace volley {
namespace {

void add_columns(CovarianceMatrix& matrix, const Covariance& covariance, std::size_t size) {
  for (std::size_t column = matrix.mine().begin; column < std::min(matrix.mine().end, size);
       ++column)
    covariance.add_column(column, &matrix(0, column), lane_multiple);
}

/// A balance B turns a covariance C into B C B^T. Its odd part is linear to round-off. That matrix
/// is made anew in each cycle, since keeping it would take as much memory as P.
void add_to(CovarianceMatrix& matrix, const Covariance& covariance, std::size_t size,
            PhaseClock& clock) {
  if (!covariance.balance()) return add_columns(matrix, covariance, size);
  CovarianceMatrix balanced(matrix.size(), lane_multiple, matrix.comm());
  add_columns(balanced, covariance, size);
  const std::array balance{one_at_a_time(size, [&](std::span<double> column) {
    std::vector<double> opposite(size);
    std::ranges::transform(column, opposite.begin(), std::negate());
    covariance.balance()(column);
    covariance.balance()(opposite);
    for (std::size_t i = 0; i < size; ++i) column[i] = (column[i] - opposite[i]) / 2;
  })};
  forecast_covariance(balanced, balance, Decomposition::covariance, clock);
  balanced.symmetrise();
  matrix.add(balanced);
}

/// Gives a state whose covariance is zero the sample mean and covariance of some members.
void take_sample_moments(const StateComplete& members, Simd simd, Gaussian& state) {
  Communicator& comm = state.covariance.comm();
  const std::size_t count = members.members();
  state.mean = moments_everywhere(members, comm).mean;

  constexpr std::size_t most_together = 32;
  const double scale = 1 / std::sqrt(static_cast<double>(count - 1));
  std::vector<double> member(members.size());
  for (std::size_t first = 0, owner = 0; first < count; first += most_together) {
    const std::size_t width = std::min(most_together, count - first);
    std::vector<double> anomalies(members.size() * width);
    for (std::size_t m = first; m < first + width; ++m) {
      while (!share(count, comm.size(), owner).contains(m)) ++owner;
      if (owner == comm.rank()) std::ranges::copy(members.member(m), member.begin());
      comm.broadcast(member, owner);
      for (std::size_t i = 0; i < member.size(); ++i)
        anomalies[i * width + m - first] =
            std::isnan(state.mean[i]) ? 0 : scale * (member[i] - state.mean[i]);
    }
    subtract_product(state.covariance, anomalies.data(), anomalies.data(), width, simd);
  }
  state.covariance.scale(-1);
}

Gaussian initial_gaussian(const KalmanSettings& settings, const Context& context,
                          const Start& start) {
  const Experiment& experiment = context.experiment;
  Gaussian state{{}, {experiment.space().size(), settings.column_unit, context.comm}};
  state.files = experiment.ensemble.files();
  if (settings.starts_from_members) {
    take_sample_moments(initial_members(context, start), experiment.simd, state);
  } else {
    state.mean = whole_centre(context, start);
    add_to(state.covariance, *experiment.ensemble.covariance, state.mean.size(), context.clock);
  }
  return state;
}

}  // namespace

KalmanFilter::KalmanFilter(KalmanSettings settings, const Context& context, const Start& start)
    : settings_(std::move(settings)),
      analysis_settings_(context.experiment.analysis),
      model_(*context.experiment.model),
      model_error_(context.experiment.model_error.forecast.get()),
      comm_(context.comm),
      clock_(context.clock),
      blocks_(Distribution::blocks(model_.space().size(), comm_)),
      mean_over_(model_.space(), blocks_),
      state_(initial_gaussian(settings_, context, start)),
      moments_(state_.moments()),
      initial_total_variance_(total_variance()),
      analysis_({settings_.form, analysis_settings_.simd, moments_.variance}, comm_) {}

void KalmanFilter::forecast(Cycle& cycle) {
  const ObservationSpace* observed = nullptr;
  if (any_in_window(cycle.observations.types())) {
    observed = &cycle.observations.whole();
    state_.keep_in_window(observed->window().size());
  }
  advance_through(cycle, observed);
  if (cycle.start == cycle.time) return;
  comm_.require_agreement(hash_of(state_.state(), 0), "the Kalman filter's forecast");
  // An unstable model would amplify the round-off in P - P^T, which no analysis damps.
  if (!model_.is_linear()) state_.covariance.symmetrise();
  if (model_error_ != nullptr)
    add_to(state_.covariance, *model_error_, state_.state().size(), clock_);
}

void KalmanFilter::advance_through(const Cycle& cycle, const ObservationSpace* observed) {
  // Several steps share one transpose, and one trip of each column through the cache.
  constexpr std::size_t most_steps_together = 16;
  std::vector<std::unique_ptr<Propagator>> steps;
  Time time = cycle.start;
  const auto observe = [&] {
    if (observed == nullptr) return;
    if (auto step = observe_in_window(state_, *observed, time, model_.time_step()))
      steps.push_back(std::move(step));
  };
  comm_.together(observe);
  while (time < cycle.time) {
    comm_.together([&] {
      while (time < cycle.time && steps.size() < most_steps_together) {
        steps.push_back(settings_.one_column_at_a_time
                            ? model_.Model::linearise(state_.state(), time)
                            : model_.linearise(state_.state(), time));
        model_.step(state_.state(), time);
        time += model_.time_step();
        observe();
      }
    });
    forecast_covariance(state_.covariance, steps, settings_.decomposition, clock_);
    steps.clear();
  }
}

void KalmanFilter::require_finite(std::size_t cycle, std::string_view step) {
  moments_ = state_.moments();
  comm_.together([&] {
    const Variable* variable = model_.space().first_not_finite(moments_.variance);
    if (variable == nullptr) variable = model_.space().first_not_finite(moments_.mean);
    if (variable == nullptr) return;
    throw run_failed("cycle {}: the Kalman filter blew up in the {}: '{}' is no longer finite",
                     cycle, step, variable->name);
  });
}

/// Equation 18 of Lyster et al. (1997a).
double KalmanFilter::total_variance() const {
  const std::vector<double>& variances = moments_.variance;
  double sum = 0;
  for (const auto& mean : mean_over_(
           [&](std::size_t slot) { return std::array{variances[blocks_.elements()[slot]]}; }))
    sum += mean[0];
  return model_.space().domain().area * sum;
}

std::vector<Column> KalmanFilter::columns() const {
  return {{"total_variance",
           {{"long_name", "analysis variance, integrated over the unit sphere or ring"}}},
          {"chi2_per_observation",
           {{"long_name", "chi-square of the innovations over their number"}, {"units", "1"}}}};
}

std::vector<double> KalmanFilter::take_statistics() {
  const std::vector<double> chi_square = std::exchange(chi_square_, {});
  return {total_variance(), chi_square.empty() ? missing : chi_square[0]};
}

std::vector<Named<double>> KalmanFilter::constants() const {
  return {{"initial_total_variance", initial_total_variance_},
          {"final_total_variance", total_variance()}};
}

std::vector<FieldValues> KalmanFilter::fields() const {
  std::vector<FieldValues> maps;

  const std::vector<double>& variances = moments_.variance;
  for (const auto& [description, element] : settings_.correlation_points) {
    std::vector<double> map = state_.covariance.row(element);
    for (std::size_t i = 0; i < map.size(); ++i) {
      const double product = variances[i] * variances[element];
      map[i] = product > 0 ? map[i] / std::sqrt(product) : product;
    }
    const Field field{fmt::format("_correlation_{}", maps.size() + 1),
                      "correlation with " + description, false};
    maps.push_back({field, blocks_.part_of(map)});
  }
  return maps;
}

void KalmanFilter::checkpoint(Archive& archive) {
  CovarianceMatrix& matrix = state_.covariance;
  archive.entry("mean", state_.mean);
  archive.rows("covariance", matrix.mine(), matrix.size(), lane_multiple,
               [&](std::size_t column) { return &matrix(0, column); });
  if (archive.is_restoring() && state_.mean.size() == matrix.size()) moments_ = state_.moments();
}

States KalmanFilter::final_states() {
  States states{.fields = fields_of(moments(Side::posterior))};
  for (FieldValues& own : fields()) states.fields.push_back(std::move(own));
  return states;
}

std::string KalmanFilter::digest() {
  Digest digest;
  digest.add(moments_.mean);
  digest.add(moments_.variance);
  return digest.text();
}

}  // namespace volley
