#pragma once

#include "app/cli/arguments.hpp"
#include "filter/output/output_folder.hpp"

namespace volley {

/// Throws if the folder holds a checkpoint that is not asked for, or results that `--resume` would
/// replace by those of another experiment or a shorter one.
OutputFolder::Request resumable_folder(const Arguments& arguments, const ExperimentFile& file);

}  // namespace volley
