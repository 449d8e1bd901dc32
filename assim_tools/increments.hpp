#pragma once

#include <cstdint>
#include <span>

#include "core/time.hpp"
#include "localization/localization.hpp"

namespace volley {

/// An observation that passed quality control.
struct Datum {
  std::size_t index;  ///< Among all the observations of its cycle.
  Site site;
  double scale;  ///< One over the square of its horizontal half-width.
  /// Its prior mean before the analysis. The filter works with differences from this, so that a
  /// large mean costs no digits.
  double centre;
  double innovation;  ///< The observed value less `centre`.
  double error_variance;
};

/// The prior ensemble of one observation, relative to its centre.
struct ScalarPrior {
  std::span<const double> anomalies;
  double mean;
  double variance;  ///< Positive.
};

/// The function D of Anderson and Collins (2007), equation 3.5: all that tells one serial filter
/// from another.
class IncrementRule {
 public:
  virtual ~IncrementRule() = default;
  virtual void increments(const ScalarPrior& prior, const Datum& datum, Time time,
                          std::span<double> increments) const = 0;
};

/// The ensemble adjustment Kalman filter (Anderson 2001).
class Eakf final : public IncrementRule {
 public:
  void increments(const ScalarPrior& prior, const Datum& datum, Time time,
                  std::span<double> increments) const override;
};

/// The stochastic filter (Burgers et al. 1998). The perturbations have a sample mean of zero.
class PerturbedObservations final : public IncrementRule {
 public:
  explicit PerturbedObservations(std::uint64_t seed) : seed_(seed) {}
  void increments(const ScalarPrior& prior, const Datum& datum, Time time,
                  std::span<double> increments) const override;

 private:
  std::uint64_t seed_;
};

/// Turns an observation's prior ensemble into an update of twice its length: the regressor a, such
/// that a . x is the regression coefficient of any x on the observation, then the increments.
/// A prior with no spread gives zeros.
void compute_update(const IncrementRule& rule, std::span<const double> prior, const Datum& datum,
                    Time time, std::span<double> update);

}  // namespace volley
