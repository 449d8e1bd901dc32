#pragma once

#include <span>

#include "filter/estimator.hpp"

namespace volley {

/// Reads or draws the members. Perturbations are added to `centre`. Collective.
StateComplete initial_members(const Context& context, std::span<const double> centre);

}  // namespace volley
