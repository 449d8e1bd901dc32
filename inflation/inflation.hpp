#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>

#include "core/ensemble.hpp"
#include "core/moments.hpp"
#include "models/covariance.hpp"

namespace volley {

struct Inflation {
  enum class Kind : std::uint8_t {
    none,
    fixed,
    rtps,               ///< Relaxes the spread to the prior's (Whitaker and Hamill 2012).
    rtpp,               ///< Relaxes the anomalies to the prior's (Zhang et al. 2004).
    additive,           ///< Adds noise whose sample mean is removed.
    adaptive_gaussian,  ///< Anderson (2009).
    adaptive_gamma      ///< El Gharamti (2018).
  };
  static constexpr std::array names{
      "none", "fixed", "rtps", "rtpp", "additive", "adaptive_gaussian", "adaptive_gamma"};

  Kind kind = Kind::none;
  double value =
      1;  ///< The factor on the variance, or the one that adaptive inflation starts from.
  double weight = 0;  ///< Of the prior, in a relaxation.
  std::shared_ptr<const Covariance> noise{};
  // Of adaptive inflation.
  double deviation = 0;
  double lowest = 0;
  double highest = 0;
  double damping = 1;

  [[nodiscard]] bool is_active() const { return kind != Kind::none; }
  [[nodiscard]] bool is_adaptive() const { return kind >= Kind::adaptive_gaussian; }
};

// In each of these, `moments` are the ensemble's own, and the spans have a value for each slot.

/// Multiplies each element's variance. A factor of 1 keeps its bits.
void inflate(EnsembleComplete& ensemble, const Moments& moments, std::span<const double> factors);

void relax_spread(EnsembleComplete& ensemble, const Moments& moments, const Moments& prior,
                  double weight);

void relax_anomalies(EnsembleComplete& ensemble, const Moments& moments,
                     const EnsembleComplete& prior, double weight);

/// Moves the ensemble, anomalies and all, to another mean.
void recentre(EnsembleComplete& ensemble, const Moments& moments, std::span<const double> mean);

}  // namespace volley
