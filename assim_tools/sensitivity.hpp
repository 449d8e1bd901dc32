#pragma once

#include "assim_tools/accepted.hpp"

namespace volley {

/// The ensemble forecast sensitivity of Kalnay et al. (2012): how much each of this rank's selected
/// observations has changed a measure of the forecast's error. The others get NaN.
///
/// `posteriors` are the members' values after the analysis. `gradients` has, for each member, its
/// forecast anomaly times the gradient of the measure by that element. Collective.
std::vector<double> observation_impacts(const ObservationSpace& observations,
                                        const Rows& posteriors, const EnsembleComplete& gradients,
                                        const StateSpace& space, const Localization& localization);

}  // namespace volley
