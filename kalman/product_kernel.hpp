#pragma once

#include "core/numerics/simd.hpp"
#include "kalman/covariance_matrix.hpp"

namespace volley {

/// Subtracts A B^T from a matrix. A and B have a row of `width` values for each of its rows; only
/// the rows of B for this rank's columns are read. Each entry sums its terms in order.
void subtract_product(CovarianceMatrix& matrix, const double* a, const double* b, std::size_t width,
                      Simd simd);

}  // namespace volley
