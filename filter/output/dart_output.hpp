#pragma once

#include "filter/experiment.hpp"
#include "filter/output/output_folder.hpp"

namespace volley {

/// Writes obs_seq.out and obs_seq.final from the folder's finished draft of observations.nc.
void write_dart_sequences(const Experiment& experiment, OutputFolder& folder);

}  // namespace volley
