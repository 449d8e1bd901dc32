#pragma once

#include "app/section.hpp"
#include "filter/experiment.hpp"

namespace volley {

/// Reads the sections filter, localization, inflation and quality_control into an experiment that
/// has its model, method and observations.
void read_filter(const Section& top, Experiment& experiment);

}  // namespace volley
