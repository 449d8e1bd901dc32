#pragma once

#include <string>

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// The variable named by `key`, which may be left out if there is only one.
const Variable& read_variable(const Section& section, const std::string& key,
                              const StateSpace& space);

/// The variable on whose grid a type is observed.
const Variable& read_observed_variable(const Section& section, const StateSpace& space);

/// The keys that a network and a file's type share. Needs the experiment's model, method and
/// interval.
ObservationType read_type(const Section& section, std::string name, const Experiment& experiment);

}  // namespace volley
