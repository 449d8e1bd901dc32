#pragma once

#include "app/cli/arguments.hpp"
#include "filter/output/output_folder.hpp"

// What a command needs in order to stop, and `volley run` to go on later.

namespace volley {

/// From now on, SIGTERM or SIGINT only asks the run to stop. A second SIGINT ends it at once.
void catch_signals();
bool is_interrupted();

/// Throws if the folder holds a checkpoint that is not asked for, or results that `--resume` would
/// replace by those of another experiment or a shorter one.
OutputFolder::Request resumable_folder(const Arguments& arguments, const ExperimentFile& file);

}  // namespace volley
