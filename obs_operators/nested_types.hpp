#pragma once

#include "models/fields/nest.hpp"
#include "obs_operators/observation_type.hpp"

namespace volley {

/// The type of the outer domain, whose operators now leave each observation to the last domain that
/// holds it. `types` has the type in each domain. A failure there is final.
ObservationType across_domains(std::vector<ObservationType> types,
                               std::shared_ptr<const StateSpace> outer,
                               const std::vector<Nest>& nests);

}  // namespace volley
