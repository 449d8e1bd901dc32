#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Needs the experiment's model and observations.
PsasSettings read_psas(const Section& filter, const Experiment& experiment);

}  // namespace volley
