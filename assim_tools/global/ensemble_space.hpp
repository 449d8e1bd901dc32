#pragma once

#include "assim_tools/ensemble_analysis.hpp"
#include "core/numerics/linear_algebra.hpp"
#include "core/numerics/simd.hpp"

// Analyses in the space that the N anomalies span, with no localization. All ranks find the same
// small matrices, from exact sums over their own observations.

namespace volley {

/// What the selected observations say in that space, for their priors' anomalies Y and their
/// innovations d.
struct Projection {
  Eigen::MatrixXd gram;    ///< Y^T R^-1 Y
  Eigen::VectorXd misfit;  ///< Y^T R^-1 d

  /// From the members' latest values. Collective.
  static Projection of(const ObservationSpace& observations);
};

/// Member m becomes the mean plus the anomalies times column m of `weights`.
void transform(EnsembleComplete& ensemble, const Eigen::MatrixXd& weights, Simd simd);

/// A function of a symmetric matrix, given its values at the eigenvalues.
Eigen::MatrixXd matrix_with(const Eigensystem& system, const Eigen::ArrayXd& values);

/// The weights of the ensemble transform Kalman filter, for a prior variance that is first
/// multiplied by `inflation` (Hunt et al. 2007).
Eigen::MatrixXd square_root_update(const Projection& projection, double inflation = 1);

/// It has no use for the elements' positions, and no adaptive inflation.
class GlobalAnalysis : public EnsembleAnalysis {
 public:
  GlobalAnalysis(const StateSpace& space, Communicator& comm)
      : EnsembleAnalysis(comm), size_(space.size()) {}

  Distribution distribute(std::span<const Location> /*typical*/) override {
    return Distribution::blocks(size_, comm_);
  }
  void settle(const Distribution& /*distribution*/) override {}
  void adapt(TiledEnsemble& /*state*/, const ObservationSpace& /*observations*/,
             const Moments& /*moments*/) override {
    throw std::logic_error("a global analysis was given adaptive inflation");
  }

 protected:
  std::size_t size_;
};

}  // namespace volley
