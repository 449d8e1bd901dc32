#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Needs the experiment's model, method, ensemble and observations.
Localization read_localization(const Section& section, const Experiment& experiment);

}  // namespace volley
