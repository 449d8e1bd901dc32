#pragma once

#include "app/cli/arguments.hpp"
#include "diagnostics/files/summary.hpp"
#include "filter/output/folder/output_folder.hpp"

// What `--resume` may do to the work that a folder holds.

namespace volley {

/// Throws if the folder holds a checkpoint that is not asked for.
OutputFolder::Request resumable_folder(const Arguments& arguments, const ExperimentFile& file);

/// For a run that resumes with no checkpoint, and so starts afresh. Throws if it would replace the
/// results of another experiment, or of a longer one. If their inputs are not recorded, it returns
/// the digest with which the run must end to show that they are the same, if that is known.
std::optional<std::string> require_repetition(const OutputFolder& folder, const RunRecord& record,
                                              const ExperimentFile& file);

}  // namespace volley
