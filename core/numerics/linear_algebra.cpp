#include "core/numerics/linear_algebra.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/SVD>

#include <utility>

namespace volley {

Eigensystem eigensystem_of(const Eigen::MatrixXd& matrix) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Eigensystem symmetric_root_from(const Eigen::MatrixXd& a) {
  const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> parts(a, Eigen::ComputeFullU);
  return {parts.singularValues(), parts.matrixU()};
}

Eigen::Vector3d principal_axis(const Eigen::Matrix3d& matrix) {
  return Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(matrix).eigenvectors().col(2);
}

Eigen::VectorXd solve_semidefinite(const Eigen::MatrixXd& a, const Eigen::VectorXd& b) {
  return a.ldlt().solve(b);
}

Cholesky::Cholesky(Eigen::MatrixXd matrix)
    : lower_(std::move(matrix)),
      exists_(Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(lower_).info() == Eigen::Success) {}

Eigen::VectorXd Cholesky::solve(Eigen::VectorXd b) const {
  lower_.triangularView<Eigen::Lower>().solveInPlace(b);
  lower_.transpose().triangularView<Eigen::Upper>().solveInPlace(b);
  return b;
}

Eigen::MatrixXd Cholesky::inverse_of_factor() const {
  return lower_.triangularView<Eigen::Lower>().solve(
      Eigen::MatrixXd::Identity(lower_.rows(), lower_.rows()));
}

}  // namespace volley
