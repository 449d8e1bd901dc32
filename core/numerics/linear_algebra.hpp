#pragma once

#include <Eigen/Core>

namespace volley {

// Eigen's solvers take long to compile, so only linear_algebra.cpp includes them. Those for
// symmetric matrices read only the lower triangle.

/// A view of a matrix whose rows lie `stride` apart.
inline auto padded(double* values, std::size_t rows, std::size_t columns, std::size_t stride) {
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  return Eigen::Map<RowMajor, 0, Eigen::OuterStride<>>(
      values, static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns),
      Eigen::OuterStride<>(static_cast<Eigen::Index>(stride)));
}

/// A matrix is `vectors` * diagonal(`values`) * transpose(`vectors`).
struct Eigensystem {
  Eigen::VectorXd values;
  Eigen::MatrixXd vectors;
};

/// Decomposes a symmetric matrix, with the values in rising order.
Eigensystem eigensystem_of(const Eigen::MatrixXd& matrix);

/// Decomposes the symmetric root of A A^T, by the singular values of A, which is never squared.
Eigensystem symmetric_root_from(const Eigen::MatrixXd& a);

/// The eigenvector of a symmetric matrix's largest eigenvalue.
Eigen::Vector3d principal_axis(const Eigen::Matrix3d& matrix);

/// The solution of A x = b, for a symmetric A that may be singular.
Eigen::VectorXd solve_semidefinite(const Eigen::MatrixXd& a, const Eigen::VectorXd& b);

/// The factors L L^T of a symmetric matrix.
class Cholesky {
 public:
  explicit Cholesky(Eigen::MatrixXd matrix);

  /// If not, the matrix is not positive definite, and the other functions mean nothing.
  [[nodiscard]] bool exists() const { return exists_; }
  [[nodiscard]] Eigen::VectorXd solve(Eigen::VectorXd b) const;
  [[nodiscard]] Eigen::MatrixXd inverse_of_factor() const;

 private:
  Eigen::MatrixXd lower_;
  bool exists_;
};

}  // namespace volley
