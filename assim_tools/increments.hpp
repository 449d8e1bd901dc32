#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/time.hpp"
#include "inflation/adaptive.hpp"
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
  double prior_variance = 0;   ///< Before the analysis.
  std::uint64_t spared = 0;    ///< A bit for each variable that it may not change.
  std::uint64_t variable = 0;  ///< The bit of the variable that it observes, if any is spared.
  double vertical_scale =
      1;  ///< The square of the common vertical half-width over its own; 1 or more.
};

/// Adds the observation in `row` to the last station if that is like it and not before `earliest`,
/// and otherwise to a new one.
inline void add_station(const Datum& datum, std::size_t row, std::size_t earliest,
                        std::vector<Station>& stations) {
  if (stations.size() > earliest && stations.back().site == datum.site &&
      stations.back().scale == datum.scale && stations.back().spared == datum.spared &&
      stations.back().vertical_scale == datum.vertical_scale) {
    ++stations.back().count;
  } else {
    stations.push_back({datum.site, datum.scale, static_cast<std::uint32_t>(row), 1, datum.spared,
                        datum.vertical_scale});
  }
}

/// The prior ensemble of one observation, relative to its centre.
struct ScalarPrior {
  std::span<const double> anomalies;
  double mean;
  double variance;  ///< Positive.
  std::size_t group = 0;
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
  /// If `sorted`, the members keep their order, which makes the increments as small as they can be.
  explicit PerturbedObservations(std::uint64_t seed, bool sorted = false)
      : seed_(seed), sorted_(sorted) {}
  void increments(const ScalarPrior& prior, const Datum& datum, Time time,
                  std::span<double> increments) const override;

 private:
  std::uint64_t seed_;
  bool sorted_;
};

/// The rank histogram filter (Anderson 2010), which needs no Gaussian prior.
class RankHistogram final : public IncrementRule {
 public:
  void increments(const ScalarPrior& prior, const Datum& datum, Time time,
                  std::span<double> increments) const override;
};

/// The places of the values, from the lowest up.
std::vector<std::size_t> rank_order(std::span<const double> values);

/// An update is the regressor a, such that a . x is the regression coefficient of any x on the
/// observation; then the increments; then the InflationEvidence.
inline std::size_t update_length(std::size_t members) {
  return 2 * members + sizeof(InflationEvidence) / sizeof(double);
}

/// Turns an observation's prior ensemble into an update. Each of the `groups` of consecutive
/// members gets its own regressor and increments. A prior with no spread gives zeros.
void compute_update(const IncrementRule& rule, std::span<const double> prior, const Datum& datum,
                    Time time, std::size_t groups, std::span<double> update);

}  // namespace volley
