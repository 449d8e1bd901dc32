#include <Eigen/Dense>

#include "kalman/covariance_forecast.hpp"
#include "kalman/kalman_analysis.hpp"
#include "models/transport/transport.hpp"
#include "tests/support/checks.hpp"

using namespace volley;
using namespace std::chrono_literals;
using Eigen::MatrixXd;
using Eigen::VectorXd;

namespace {

Eigen::Index index_of(std::size_t i) { return static_cast<Eigen::Index>(i); }

MatrixXd random_matrix(std::size_t rows, std::size_t columns) {
  return Eigen::Map<const MatrixXd>(normal_draws(rows * columns, rows).data(), index_of(rows),
                                    index_of(columns));
}

MatrixXd random_covariance(std::size_t size) {
  const MatrixXd root = random_matrix(size, size);
  const MatrixXd product = root * root.transpose() / static_cast<double>(size);
  return product.selfadjointView<Eigen::Lower>();
}

CovarianceMatrix distributed(const MatrixXd& whole, std::size_t unit, Communicator& comm) {
  CovarianceMatrix matrix(static_cast<std::size_t>(whole.rows()), unit, comm);
  for (std::size_t column = matrix.mine().begin; column < matrix.mine().end; ++column) {
    for (std::size_t row = 0; row < matrix.size(); ++row)
      matrix(row, column) = whole(index_of(row), index_of(column));
  }
  return matrix;
}

MatrixXd collected(const CovarianceMatrix& matrix) {
  MatrixXd whole = MatrixXd::Zero(index_of(matrix.size()), index_of(matrix.size()));
  for (std::size_t column = matrix.mine().begin; column < matrix.mine().end; ++column) {
    for (std::size_t row = 0; row < matrix.size(); ++row)
      whole(index_of(row), index_of(column)) = matrix(row, column);
  }
  matrix.share_by_column({whole.data(), matrix.size() * matrix.size()}, matrix.size());
  return whole;
}

bool identical(const MatrixXd& a, const MatrixXd& b) { return a == b; }
double apart(const MatrixXd& a, const MatrixXd& b) {
  return (a - b).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

struct Analysed {
  VectorXd mean;
  MatrixXd covariance;
  double chi_square;
};

Analysed analysed(const MatrixXd& prior, const std::vector<LinearObservation>& data,
                  KalmanForm form, Communicator& comm, Simd simd = Simd::automatic) {
  CovarianceMatrix matrix = distributed(prior, lane_multiple, comm);
  Values mean(matrix.size());
  AnalysisCost cost;
  const double chi_square =
      KalmanUpdate{form, simd, Values(matrix.size(), 1)}(mean, matrix, data, cost);
  return {Eigen::Map<VectorXd>(mean.data(), prior.rows()), collected(matrix), chi_square};
}

}  // namespace

TEST_CASE("the global transpose is exact for any size and any share of the columns") {
  Communicator world = Communicator::world();
  for (const auto& [size, unit] :
       {std::pair<std::size_t, std::size_t>{3, 8}, {45, 5}, {70, 8}, {803, 8}}) {
    const MatrixXd whole = random_matrix(size, size);
    CovarianceMatrix matrix = distributed(whole, unit, world);
    matrix.transpose();
    CHECK(identical(collected(matrix), whole.transpose()));
    matrix.symmetrise();
    CHECK(identical(collected(matrix), (whole + whole.transpose()) / 2));
  }
}

TEST_CASE("both decompositions give M P M^T, with the bits of one rank") {
  Communicator world = Communicator::world();
  Communicator alone = Communicator::alone();
  const TransportMesh mesh{10, 13};
  const MatrixXd start = random_covariance(mesh.size());
  for (const Scheme::Shape shape : {Scheme::Shape::van_leer, Scheme::Shape::parabolic}) {
    const Transport model({mesh, deformational_flow(mesh, 96h), 3h, {shape, false}});
    MatrixXd m = MatrixXd::Identity(start.rows(), start.rows());
    std::vector<std::unique_ptr<Propagator>> steps;
    for (const Time time : {0h, 3h}) {
      model.step_all({m.data(), mesh.size() * mesh.size()}, time);
      steps.push_back(model.linearise({}, time));
    }
    for (const Decomposition decomposition :
         {Decomposition::covariance, Decomposition::by_operator}) {
      const auto forecast = [&](Communicator& comm) {
        CovarianceMatrix matrix = distributed(start, mesh.longitudes, comm);
        PhaseClock clock;
        forecast_covariance(matrix, steps, decomposition, clock);
        return collected(matrix);
      };
      CHECK(apart(forecast(world), m * start * m.transpose()) < 1e-13);
      CHECK(identical(forecast(world), forecast(alone)));
    }
  }
}

TEST_CASE("both forms of the analysis give the textbook answer, with the bits of one rank") {
  Communicator world = Communicator::world();
  Communicator alone = Communicator::alone();
  constexpr std::size_t size = 61;
  constexpr std::size_t count = 150;  // More than are taken together.
  const MatrixXd p = random_covariance(size);
  const VectorXd innovations = random_matrix(count, 1);
  MatrixXd h = MatrixXd::Zero(count, size);
  std::vector<LinearObservation> data;
  std::vector<SparseRow> rows;
  for (std::size_t k = 0; k < count; ++k) {
    rows.push_back({{k * 7 % size, 0.3}, {k * k % size, 0.7}});
    for (const Term& term : rows[k]) h(index_of(k), index_of(term.index)) += term.weight;
    data.push_back({rows[k], innovations[index_of(k)], 2});
  }
  const MatrixXd inverse = (h * p * h.transpose() + 2 * MatrixXd::Identity(count, count)).inverse();
  const MatrixXd gain = p * h.transpose() * inverse;
  for (const KalmanForm form : {KalmanForm::optimal, KalmanForm::joseph}) {
    const Analysed found = analysed(p, data, form, world);
    CHECK(apart(found.mean, gain * innovations) < 1e-13);
    CHECK(apart(found.covariance, p - gain * h * p) < 1e-13);
    CHECK(found.chi_square == near(innovations.dot(inverse * innovations)));
    CHECK(identical(found.covariance, analysed(p, data, form, alone, Simd::scalar).covariance));
  }
  const VectorXd expected = (h * p * h.transpose()).diagonal();
  CHECK(largest_difference(observed_variances(distributed(p, 8, world), rows),
                           {expected.data(), count}) < 1e-13);
}

TEST_CASE("a perfect observation may be repeated, though that makes the system singular") {
  Communicator world = Communicator::world();
  const MatrixXd p = random_covariance(20);
  const LinearObservation perfect{{{4, 1}}, 3, 0};
  const Analysed found = analysed(p, {perfect, perfect}, KalmanForm::joseph, world);
  CHECK(apart(found.mean, 3 * p.col(4) / p(4, 4)) < 1e-13);
  CHECK(apart(found.covariance, p - p.col(4) * p.row(4) / p(4, 4)) < 1e-13);
}
