#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>

#include "core/process/stopwatch.hpp"
#include "kalman/covariance_matrix.hpp"
#include "models/propagator.hpp"

namespace volley {

/// The two ways of Lyster et al. (1997a), section 3a, to form M (M P)^T.
enum class Decomposition : std::uint8_t {
  covariance,  ///< M acts on whole columns twice, with a global transpose in between.
  by_operator  ///< M first acts across the ranks' bands of the grid, which swap guard rows.
};
inline constexpr std::array decomposition_names{"covariance", "operator"};

/// M is the product of `steps`. For the operator decomposition they must be BandedPropagators, and
/// the matrix must be shared in whole rows of the grid. Messages are charged to Phase::transpose.
void forecast_covariance(CovarianceMatrix& matrix,
                         std::span<const std::unique_ptr<Propagator>> steps,
                         Decomposition decomposition, PhaseClock& clock);

}  // namespace volley
