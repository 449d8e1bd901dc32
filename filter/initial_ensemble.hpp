#pragma once

#include "filter/estimator.hpp"
#include "filter/method.hpp"

namespace volley {

/// Reads or draws the members. Collective.
EnsembleComplete initial_ensemble(const Context& context, const Start& start,
                                  const Distribution& distribution);

// For the methods in which every rank holds a whole state. Both are collective.
StateComplete initial_members(const Context& context, const Start& start);
std::vector<double> whole_centre(const Context& context, const Start& start);

}  // namespace volley
