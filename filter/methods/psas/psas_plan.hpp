#pragma once

#include "filter/methods/psas/climate.hpp"
#include "psas/psas_analysis.hpp"

namespace volley {

Keys psas_keys();

/// The background and the solver, as their keys describe them.
class PsasPlan {
 public:
  /// The background's variances are multiplied by `weight`.
  PsasPlan(const Section& filter, const Experiment& experiment, double weight = 1);

  /// This makes the free run, if one is asked for. Collective.
  [[nodiscard]] PsasSettings settings(const Context& context) const;
  [[nodiscard]] double bytes(double observations, std::size_t ranks) const;

 private:
  void read_deviations(const Section& section, const Experiment& experiment);
  void read_increment(const Section& filter, const StateSpace& space);
  /// A variable that has no deviation of its own takes these, which are by element.
  [[nodiscard]] std::shared_ptr<const std::vector<double>> pattern_from(
      std::vector<double> deviations, const StateSpace& space) const;

  PsasSettings settings_;
  std::optional<Climate> climate_;
  std::vector<bool> has_own_deviation_;  ///< By variable.
  double size_;
};

}  // namespace volley
