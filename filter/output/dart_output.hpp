#pragma once

#include "filter/experiment.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// Writes obs_seq.out and obs_seq.final from the folder's finished draft of observations.nc.
/// Rank 0 does it, from the whole of observations.nc. Collective.
void write_dart_sequences(const Experiment& experiment, SharedFolder folder, Communicator& comm);

}  // namespace volley
