#pragma once

#include "filter/experiment.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// Adds to a finished observations.nc what only some files have: the stations, the metadata of the
/// operators, and the counts of what was skipped. Collective.
void add_observation_extras(const Experiment& experiment, SharedFolder folder, Communicator& comm);

}  // namespace volley
