#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "assim_tools/analysis.hpp"
#include "core/numerics/simd.hpp"
#include "kalman/covariance_matrix.hpp"

namespace volley {

/// Equations 14 and 13 of Lyster et al. (1997a). The Joseph form costs twice as much and a
/// transpose, but keeps P positive whatever the errors in the gain.
enum class KalmanForm : std::uint8_t { optimal, joseph };
inline constexpr std::array kalman_form_names{"optimal", "joseph"};

/// A row of the sparse matrix H.
using SparseRow = std::vector<Term>;

struct LinearObservation {
  SparseRow row;
  double innovation;
  double error_variance;  ///< It may be zero.
};

struct KalmanUpdate {
  KalmanForm form;
  Simd simd;
  /// A variance for each element, beside which a tiny one counts as zero.
  std::vector<double> typical_variances;

  /// Updates the mean, which every rank has, and the covariance. Returns the innovations'
  /// chi-square, d^T (H P H^T + R)^-1 d. Collective.
  double operator()(std::span<double> mean, CovarianceMatrix& matrix,
                    std::span<const LinearObservation> data, AnalysisCost& cost) const;
};

/// The diagonal of H P H^T. Collective.
std::vector<double> observed_variances(const CovarianceMatrix& matrix,
                                       std::span<const SparseRow> rows);

/// A mean, which every rank has, and its covariance.
struct Gaussian {
  std::vector<double> mean;
  CovarianceMatrix covariance;
  /// How many of the last elements are no part of the state, but the values of the operators that
  /// are evaluated during the forecast. They give those values their covariances with the state.
  std::size_t in_window = 0;
  MemberFiles files{};

  [[nodiscard]] std::span<double> state() { return std::span(mean).first(mean.size() - in_window); }
  /// Makes room for so many values in the window. Collective.
  void keep_in_window(std::size_t count);
  /// All the observations' operators, linearised about the mean. Collective.
  [[nodiscard]] std::vector<Linearised> linearise(const ObservationSpace& observations) const;

  /// Of the state, on every rank. Collective.
  [[nodiscard]] Moments moments() const;
  /// Returns the moments of the observed values, linearised about the mean. Collective.
  [[nodiscard]] Moments moments_of(const ObservationSpace& observations) const;
};

/// Its one statistic is the innovations' chi-square over their number.
class KalmanAnalysis final : public Analysis<Gaussian> {
 public:
  KalmanAnalysis(KalmanUpdate update, Communicator& comm)
      : Analysis(comm), update_(std::move(update)) {}

 private:
  std::vector<double> update(Gaussian& state, const ObservationSpace& observations) override;

  KalmanUpdate update_;
};

}  // namespace volley
