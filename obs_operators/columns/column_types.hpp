#pragma once

#include "obs_operators/columns/compound_operator.hpp"
#include "obs_operators/observation_type.hpp"

// The types of observation that need more than fixed weights.

namespace volley {

/// Gives a type the operator of a quantity, and an analysed variable on the same levels. Throws if
/// the model's fields do not allow it.
void observe_quantity(const std::string& name, const ModelFields& fields, const StateSpace& space,
                      ObservationType& type);

/// The same, with this operator.
void observe_compound(const std::shared_ptr<const CompoundOperator>& column,
                      const ModelFields& fields, const StateSpace& space, ObservationType& type);

/// Lets a type that interpolates its variable take observations above an ocean's top level, and
/// those in the other vertical coordinates that the model has.
void widen_interpolation(const ModelFields& fields, ObservationType& type);

}  // namespace volley
