#pragma once

#include "assim_tools/global/ensemble_space.hpp"

namespace volley {

/// The prior that allows for N members being only a sample (Bocquet 2011). For weights w it costs
/// `count` / 2 log(`spare` + |w|^2). Where the observations say little, its mode is moved so that
/// it does not shrink the ensemble (Bocquet et al. 2015), and `certainty` scales it as in Raanes et
/// al. (2019).
class FiniteSizePrior {
 public:
  /// From the eigenvalues of a Projection's matrix.
  FiniteSizePrior(const Eigen::VectorXd& eigenvalues, double certainty);

  /// The factor on the variance at which a Gaussian prior has the same gradient.
  [[nodiscard]] double inflation_at(const Eigen::VectorXd& weights) const {
    return (spare_ + weights.squaredNorm()) / count_;
  }

 private:
  double spare_;
  double count_;  ///< Over N - 1.
};

}  // namespace volley
