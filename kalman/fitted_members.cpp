#include "kalman/fitted_members.hpp"

#include <algorithm>
#include <cmath>

#include "core/numerics/linear_algebra.hpp"

namespace volley {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

/// A column for each member, on every rank. A masked element has zeros.
MatrixXd all_anomalies(const StateComplete& members, Communicator& comm) {
  MatrixXd all(static_cast<Index>(members.size()), static_cast<Index>(members.members()));
  std::ranges::copy(members.all_mine(), all.data() + members.mine().begin * members.size());
  std::vector<std::size_t> counts;
  for (std::size_t rank = 0; rank < comm.size(); ++rank)
    counts.push_back(share(members.members(), comm.size(), rank).size() * members.size());
  comm.all_gather({all.data(), members.size() * members.members()}, counts);
  // The second pass takes out the first's round-off.
  for (int pass = 0; pass < 2; ++pass) all.colwise() -= all.rowwise().mean().eval();
  return all.array().isNaN().select(0, all);
}

/// Of a symmetric matrix. Eigenvalues that are only round-off stay zero.
template <typename Function>
MatrixXd function_of(const MatrixXd& matrix, Function function) {
  const Eigensystem parts = eigensystem_of(matrix);
  const double noise = 1e-13 * parts.values.maxCoeff();
  const Eigen::VectorXd values =
      parts.values.unaryExpr([&](double value) { return value > noise ? function(value) : 0; });
  return parts.vectors * values.asDiagonal() * parts.vectors.transpose();
}

}  // namespace

// With the anomalies X, and a left inverse Z^T of them, P = X (Z^T P Z) X^T.
void fit_members(StateComplete& members, std::span<const double> mean,
                 const CovarianceMatrix& matrix) {
  const MatrixXd anomalies = all_anomalies(members, matrix.comm());
  const Eigen::ArrayXd squares = anomalies.rowwise().squaredNorm();
  const MatrixXd weighted = (squares > 0).select(squares.inverse(), 0).matrix().asDiagonal() *
                            anomalies;  // So that units make no difference.
  const MatrixXd inverse =
      function_of(anomalies.transpose() * weighted, [](double value) { return 1 / value; }) *
      weighted.transpose();

  MatrixXd projected = MatrixXd::Zero(inverse.rows(), inverse.cols());
  for (std::size_t column = matrix.mine().begin; column < matrix.mine().end; ++column) {
    for (std::size_t row = 0; row < matrix.size(); ++row) {
      projected.col(static_cast<Index>(column)) +=
          matrix(row, column) * inverse.col(static_cast<Index>(row));
    }
  }
  matrix.share_by_column({projected.data(), members.size() * members.members()}, members.members());
  const auto freedom = static_cast<double>(members.members() - 1);
  const MatrixXd fitted =
      anomalies * function_of(projected * inverse.transpose(),
                              [&](double value) { return std::sqrt(freedom * value); });
  for (std::size_t m = members.mine().begin; m < members.mine().end; ++m) {
    for (std::size_t i = 0; i < mean.size(); ++i)
      members.member(m)[i] = mean[i] + fitted(static_cast<Index>(i), static_cast<Index>(m));
  }
}

}  // namespace volley
