#pragma once

#include <span>

#include "core/parallel/ensemble.hpp"
#include "kalman/covariance_matrix.hpp"

namespace volley {

/// Gives the members from which a Kalman filter started its present mean and covariance, by the
/// least change to their anomalies. That is exact as long as the covariance has only been analysed
/// or scaled, since it then stays within their span. Collective.
void fit_members(StateComplete& members, std::span<const double> mean,
                 const CovarianceMatrix& matrix);

}  // namespace volley
