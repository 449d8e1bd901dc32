#pragma once

#include <span>

#include "core/ensemble.hpp"
#include "filter/estimator.hpp"

namespace volley {

/// Reads or draws this rank's members. Perturbations are added to `centre`.
void initialise_members(const Context& context, std::span<const double> centre,
                        StateComplete& members);

}  // namespace volley
