#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Needs the experiment's model, ensemble and observations.
Schedule read_schedule(const Section& top, const Experiment& experiment);

}  // namespace volley
