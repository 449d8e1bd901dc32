#pragma once

#include <vector>

#include "assim_tools/ensemble_analysis.hpp"
#include "core/random.hpp"

namespace volley {

/// Gaussian noise with a weighted ensemble's covariance, over its elements, its earlier times and
/// its parameters. A draw is a random combination of some directions. Those are the anomalies, or
/// the columns of a root of the covariance where there are very many members and fewer elements.
class Jitter {
 public:
  /// `width` multiplies the deviations. Collective.
  Jitter(const AugmentedEnsemble& state, double width, Communicator& comm);

  void add_to(AugmentedEnsemble& state, std::size_t member, const Random& random) const;

  /// What each rank needs for the root, if there is to be one.
  static double bytes_for(std::size_t members, std::size_t elements);

 private:
  void take_root(const AugmentedEnsemble& state, Communicator& comm);

  std::vector<double> scales_;  ///< Of the draw for each direction.
  /// For each of the state's ensembles, [direction][slot].
  std::vector<std::vector<double>> directions_;
};

}  // namespace volley
