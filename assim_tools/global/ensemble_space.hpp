#pragma once

#include "core/numerics/linear_algebra.hpp"
#include "core/numerics/simd.hpp"
#include "obs_operators/observation_space.hpp"

// Analyses in the space that the N anomalies span.

namespace volley {

/// What the selected observations say in that space, for their priors' anomalies Y and their
/// innovations d.
struct Projection {
  Eigen::MatrixXd gram;    ///< Y^T R^-1 Y
  Eigen::VectorXd misfit;  ///< Y^T R^-1 d

  /// That of all ranks' observations with no taper, from exact sums of the members' latest values.
  /// Collective.
  static Projection of(const ObservationSpace& observations);
  /// Throws if it is not finite, or if its eigenvalues are too far apart to be found.
  void require_sound(Time time) const;
};

/// Member m becomes the mean plus the anomalies times column m of `weights`.
void transform(EnsembleComplete& ensemble, const Eigen::MatrixXd& weights, Simd simd);

/// A function of a symmetric matrix, given its values at the eigenvalues.
Eigen::MatrixXd matrix_with(const Eigensystem& system, const Eigen::ArrayXd& values);

/// The weights of the ensemble transform Kalman filter, for a prior variance that is first
/// multiplied by `inflation` (Hunt et al. 2007). The system and the misfit are a projection's.
Eigen::MatrixXd square_root_update(const Eigensystem& system, const Eigen::VectorXd& misfit,
                                   double inflation = 1);

}  // namespace volley
