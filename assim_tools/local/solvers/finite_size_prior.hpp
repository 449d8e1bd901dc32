#pragma once

#include "core/elementary.hpp"
#include "core/numerics/linear_algebra.hpp"

namespace volley {

/// The prior that allows for N members being only a sample (Bocquet 2011). For weights w it costs
/// N / 2 log(epsilon_N + |w|^2). Where the observations say little, its mode is moved so that it
/// does not shrink the ensemble (Bocquet et al. 2015), and `certainty` scales it as in Raanes et
/// al. (2019).
class FiniteSizePrior {
 public:
  /// From the eigenvalues of Y^T R^-1 Y.
  FiniteSizePrior(const Eigen::VectorXd& eigenvalues, double certainty) {
    const auto n = static_cast<double>(eigenvalues.size());
    const double unobserved = ((n - 1) / (eigenvalues.array().max(0) + n - 1)).mean();
    const double correction = math::pow((1 + 1 / n) / (n / (n - 1)), unobserved / 2);
    epsilon_n_ = certainty * (1 + 1 / n) / correction;
    weight_ = certainty * (n / (n - 1)) * correction;
  }

  /// The factor on the variance at which a Gaussian prior has the same gradient.
  [[nodiscard]] double inflation_at(const Eigen::VectorXd& w) const {
    return (epsilon_n_ + w.squaredNorm()) / weight_;
  }

 private:
  double epsilon_n_;
  double weight_;  ///< The N of the cost, over N - 1.
};

}  // namespace volley
