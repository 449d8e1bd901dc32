#pragma once

#include "filter/estimator.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// The statistics of a free run of the model, which ends where the experiment starts. Each rank
/// that asks for them makes the run.
struct Climate {
  std::size_t states;
  Duration separation;
  Duration spin_up;
  double scale;   ///< On the variances.
  bool is_whole;  ///< Its whole covariance is wanted, and not only its deviations.

  /// By element.
  [[nodiscard]] std::vector<double> deviations(const Context& context) const;
  /// A root of the covariance, with a row for each element.
  [[nodiscard]] std::shared_ptr<const Rows> modes(const Context& context) const;
};

Keys climate_keys();
/// Nothing if the section is empty.
std::optional<Climate> read_climate(const Section& section, const Experiment& experiment);

}  // namespace volley
