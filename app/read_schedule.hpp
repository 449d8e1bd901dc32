#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// All but the number of cycles. Needs the experiment's model and ensemble.
Schedule read_start_and_interval(const Section& top, const Experiment& experiment);

/// Completes the schedule of an experiment that has its observations.
void read_length(const Section& top, Experiment& experiment);

}  // namespace volley
