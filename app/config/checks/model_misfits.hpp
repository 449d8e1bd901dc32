#pragma once

#include "core/keys/section.hpp"
#include "filter/experiment.hpp"

// Warnings of observations that an external model's files would answer wrongly.

namespace volley {

/// If a type observes a quantity, and the file gives its values in another unit than that has.
void warn_of_quantity_units(const Section& types, const std::string& key,
                            const ObservationType& type, const std::string& units,
                            const Experiment& experiment);

/// A truth on other levels, stations far from the model's terrain, depths of the wrong sign, winds
/// that may point another way, and priors that an inflation cannot reach. Collective, within
/// Communicator::together.
void warn_of_model_misfits(const Section& top, const Experiment& experiment, Communicator& comm);

}  // namespace volley
