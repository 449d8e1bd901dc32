#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/grid.hpp"
#include "core/simd.hpp"
#include "kalman/covariance_matrix.hpp"

namespace volley {

/// Equations 14 and 13 of Lyster et al. (1997). The Joseph form costs twice as much and a
/// transpose, but keeps P positive whatever the errors in the gain.
enum class KalmanForm : std::uint8_t { optimal, joseph };
inline constexpr std::array kalman_form_names{"optimal", "joseph"};

/// A row of the sparse matrix H.
using SparseRow = std::vector<Term>;

struct KalmanDatum {
  SparseRow row;
  double innovation;
  double error_variance;  ///< It may be zero.
};

/// The diagonal of H P H^T. Collective.
std::vector<double> observed_variances(const CovarianceMatrix& matrix,
                                       std::span<const SparseRow> rows);

struct KalmanAnalysis {
  KalmanForm form;
  Simd simd;
  /// A variance for each element, beside which a tiny one counts as zero.
  std::vector<double> typical_variances;

  /// Updates the mean, which every rank has, and the covariance. Returns the innovations'
  /// chi-square, d^T (H P H^T + R)^-1 d. Collective.
  double operator()(std::span<double> mean, CovarianceMatrix& matrix,
                    std::span<const KalmanDatum> data) const;
};

}  // namespace volley
