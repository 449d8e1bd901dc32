#include "kalman/kalman_analysis.hpp"

#include <numeric>

#include "core/error.hpp"
#include "core/numerics/linear_algebra.hpp"
#include "kalman/product_kernel.hpp"
#include "kalman/round_off.hpp"
#include "obs_operators/correlated_errors.hpp"

namespace volley {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

Eigen::Index at(std::size_t index) { return static_cast<Eigen::Index>(index); }

double times_column(const SparseRow& row, const CovarianceMatrix& matrix, std::size_t column) {
  double sum = 0;
  for (const Term& term : row) sum += term.weight * matrix(term.index, column);
  return sum;
}

/// This rank's columns of H P. Each needs only that column of P, so no sum crosses ranks.
MatrixXd observe_columns(std::span<const LinearObservation> data, const CovarianceMatrix& matrix) {
  MatrixXd observed = MatrixXd::Zero(at(data.size()), at(matrix.size()));
  for (std::size_t column = matrix.mine().begin; column < matrix.mine().end; ++column) {
    for (std::size_t k = 0; k < data.size(); ++k)
      observed(at(k), at(column)) = times_column(data[k].row, matrix, column);
  }
  return observed;
}

/// A matrix G for which G^T G is the inverse of S. Where perfect observations make S singular, it
/// leaves out the directions whose variance is round-off beside the `typical` ones.
MatrixXd whitening(const MatrixXd& s, const VectorXd& typical, bool has_perfect_data) {
  if (!has_perfect_data) {
    if (const Cholesky cholesky(s); cholesky.exists()) return cholesky.inverse_of_factor();
  }
  constexpr double negligible = 1e-12;
  const VectorXd size = typical.cwiseMax(s.diagonal());
  const VectorXd scale = (size.array() > 0).select(size.cwiseSqrt().cwiseInverse(), 0);
  const auto [values, vectors] = eigensystem_of(scale.asDiagonal() * s * scale.asDiagonal());
  const VectorXd roots = (values.array() > negligible).select(values.cwiseSqrt().cwiseInverse(), 0);
  return roots.asDiagonal() * vectors.transpose() * scale.asDiagonal();
}

/// Every rank repeats the work on the small matrices, from the same bits.
double analyse_together(const KalmanUpdate& settings, KalmanForm form, std::span<double> increment,
                        CovarianceMatrix& matrix, std::span<const LinearObservation> data,
                        AnalysisCost& cost) {
  std::optional<Timer> timer(std::in_place, cost.matrix);
  const Eigen::Index count = at(data.size());
  MatrixXd observed = observe_columns(data, matrix);
  matrix.share_by_column({observed.data(), data.size() * matrix.size()}, data.size());
  timer.emplace(cost.gain);
  MatrixXd s = MatrixXd::Zero(count, count);
  VectorXd innovations(count);
  VectorXd errors(count);
  VectorXd typical = VectorXd::Zero(count);
  for (std::size_t k = 0; k < data.size(); ++k) {
    innovations[at(k)] = data[k].innovation;
    errors[at(k)] = data[k].error_variance;
    for (const auto& [index, weight] : data[k].row) {
      s.col(at(k)) += weight * observed.col(at(index));
      innovations[at(k)] -= weight * increment[index];
      if (index < settings.typical_variances.size())
        typical[at(k)] += weight * weight * settings.typical_variances[index];
    }
  }
  s.diagonal() += errors;

  const MatrixXd g = whitening(s, typical, errors.minCoeff() == 0);
  const MatrixXd white = g * observed;
  const VectorXd white_innovations = g * innovations;
  const VectorXd change = white.transpose() * white_innovations;
  for (std::size_t i = 0; i < increment.size(); ++i) increment[i] += change[at(i)];

  timer.emplace(cost.covariance);
  if (form == KalmanForm::optimal) {
    subtract_product(matrix, white.data(), white.data(), data.size(), settings.simd);
  } else {
    // (I - K H) ((I - K H) P)^T + K R K^T
    const MatrixXd gain = g.transpose() * white;
    subtract_product(matrix, gain.data(), observed.data(), data.size(), settings.simd);
    matrix.transpose();
    observed = observe_columns(data, matrix) - errors.asDiagonal() * gain;
    subtract_product(matrix, gain.data(), observed.data(), data.size(), settings.simd);
  }
  return white_innovations.squaredNorm();
}

/// Whether an error variance is so small beside its prior's that H P H^T + R, or the optimal form,
/// would keep few of its digits. Perfect observations have their own remedy, in `whitening`.
bool is_stiff(const LinearObservation& observation, const RoundOff& round_off) {
  return observation.error_variance > 0 &&
         observation.error_variance < 1000 * round_off.floor_of(observation.row);
}

[[noreturn]] void refuse_round_off() {
  throw SharedError(
      Error::Kind::run_failed,
      "the Kalman filter's covariance is lost in round-off, since the prior's spread "
      "is millions of times an observation's error; narrow the one or widen the other");
}

/// One at a time in the Joseph form, for as long as that can be trusted.
double analyse_stiff(const KalmanUpdate& settings, std::span<double> increment,
                     CovarianceMatrix& matrix, std::span<const LinearObservation> data,
                     RoundOff& round_off, AnalysisCost& cost) {
  double chi_square = 0;
  for (const LinearObservation& one : data) {
    const bool is_checked = is_stiff(one, round_off);
    if (is_checked && observed_variances(matrix, {&one.row, 1})[0] < round_off.floor_of(one.row))
      refuse_round_off();
    chi_square +=
        analyse_together(settings, KalmanForm::joseph, increment, matrix, {&one, 1}, cost);
    if (!is_checked) continue;
    round_off.note_joseph_update(one.row);
    if (one.error_variance < round_off.floor_of(one.row)) refuse_round_off();
  }
  return chi_square;
}

}  // namespace

std::vector<double> observed_variances(const CovarianceMatrix& matrix,
                                       std::span<const SparseRow> rows) {
  // Each term's part is found by the rank that has its column, and all add the parts in order.
  Communicator& comm = matrix.comm();
  std::vector<std::size_t> ends;
  for (std::size_t rank = 0; rank < comm.size(); ++rank)
    ends.push_back(matrix.columns_on(rank).end);
  const auto owner = [&](const Term& term) {
    return static_cast<std::size_t>(std::upper_bound(ends.begin(), ends.end(), term.index) -
                                    ends.begin());
  };
  std::vector<std::size_t> counts(comm.size());
  for (const SparseRow& row : rows) {
    for (const Term& term : row) ++counts[owner(term)];
  }
  std::vector<std::size_t> next(comm.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), std::size_t{0});
  std::vector<double> parts(next.back() + counts.back());
  std::size_t filled = next[comm.rank()];
  for (const SparseRow& row : rows) {
    for (const Term& term : row) {
      if (matrix.mine().contains(term.index))
        parts[filled++] = term.weight * times_column(row, matrix, term.index);
    }
  }
  comm.all_gather(parts, counts);

  std::vector<double> variances(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    for (const Term& term : rows[k]) variances[k] += parts[next[owner(term)]++];
    variances[k] = std::max(variances[k], 0.0);
  }
  return variances;
}

/// The errors are independent, so a long list may be taken in parts, which bounds the small
/// matrices.
double KalmanUpdate::operator()(std::span<double> mean, CovarianceMatrix& matrix,
                                std::span<const LinearObservation> data, AnalysisCost& cost) const {
  constexpr std::size_t most_together = 128;
  const std::size_t parts = divide_up(data.size(), most_together);
  std::vector<double> increment(mean.size());
  double chi_square = 0;
  RoundOff round_off(matrix.diagonal());
  const auto is_a_stiff_one = [&](const auto& one) { return is_stiff(one, round_off); };
  const bool must_check = std::ranges::any_of(data, is_a_stiff_one) &&
                          std::ranges::count(data, 0.0, &LinearObservation::error_variance) == 0;
  for (std::size_t part = 0; part < parts; ++part) {
    const std::span<const LinearObservation> some = share(data.size(), parts, part).of(data);
    chi_square += std::ranges::any_of(some, is_a_stiff_one)
                      ? analyse_stiff(*this, increment, matrix, some, round_off, cost)
                      : analyse_together(*this, form, increment, matrix, some, cost);
  }
  if (must_check && !round_off.spares(matrix.diagonal())) refuse_round_off();
  for (std::size_t i = 0; i < mean.size(); ++i) mean[i] += increment[i];
  return chi_square;
}

void Gaussian::keep_in_window(std::size_t count) {
  mean.resize(mean.size() - in_window + count);
  covariance.resize(mean.size());
  in_window = count;
}

std::vector<Linearised> Gaussian::linearise(const ObservationSpace& observations) const {
  const std::size_t size = mean.size() - in_window;
  std::vector<Linearised> rows;
  covariance.comm().together([&] { rows = observations.linearise({{mean.data(), size}, files}); });
  for (std::size_t w = 0; w < in_window; ++w)
    rows[observations.window().observation(w)] = {mean[size + w], {{size + w, 1}}};
  return rows;
}

Moments Gaussian::moments() const {
  Moments moments{mean, covariance.diagonal()};
  moments.mean.resize(mean.size() - in_window);
  moments.variance.resize(moments.mean.size());
  for (std::size_t i = 0; i < moments.mean.size(); ++i)
    moments.variance[i] = std::isnan(mean[i]) ? missing : std::max(moments.variance[i], 0.0);
  return moments;
}

Moments Gaussian::moments_of(const ObservationSpace& observations) const {
  Moments observed;
  std::vector<SparseRow> rows;
  for (Linearised& one : linearise(observations)) {
    observed.mean.push_back(one.value);
    rows.push_back(std::move(one.jacobian));
  }
  observed.variance = observed_variances(covariance, rows);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (std::isnan(observed.mean[k])) observed.variance[k] = missing;
  }
  return observed;
}

std::vector<double> KalmanAnalysis::update(Gaussian& state, const ObservationSpace& observations) {
  std::vector<LinearObservation> linear;
  std::vector<Linearised> rows = state.linearise(observations);
  for (const std::size_t k : observations.selected())
    linear.push_back(
        {std::move(rows[k].jacobian), observations.innovation(k), observations[k].error_variance});
  for (const Decorrelation& step : decorrelation_of_selected(observations, comm_)) {
    LinearObservation& one = linear[step.place];
    step.apply(one.row, linear[step.before].row);
    one.innovation = step(one.innovation, linear[step.before].innovation);
  }
  cost_.flops +=
      (update_.form == KalmanForm::joseph ? 4 : 2) *
      static_cast<double>(linear.size() * state.mean.size() * state.covariance.mine().size());
  return {update_(state.mean, state.covariance, linear, cost_) /
          static_cast<double>(linear.size())};
}

}  // namespace volley
