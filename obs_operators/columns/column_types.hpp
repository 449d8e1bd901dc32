#pragma once

#include "models/external/fields/atlas.hpp"
#include "obs_operators/weights/forward_operators.hpp"

// The types of observation of an external model that need more than fixed weights.

namespace volley {

/// Gives a type the operator of a quantity, and an analysed variable on the same levels. Throws if
/// the files do not allow it.
void observe_quantity(const std::string& name, const Atlas& atlas, const StateSpace& space,
                      ObservationType& type);

/// Lets a type that interpolates its variable take observations above an ocean's top level and, if
/// `in_columns`, those in the other vertical coordinates that the files give.
void widen_interpolation(const Atlas& atlas, bool in_columns, ObservationType& type);

}  // namespace volley
