#pragma once

#include "app/config/experiment/read_experiment.hpp"
#include "filter/checkpoints.hpp"

// Whether stored work is of the same experiment as a file. A key that the stored settings lack, and
// that has its default now, makes no difference: it may have been added to Volley since.

namespace volley {

/// The settings of a run, and the digests of its files as they are now. The ranks share the
/// reading.
RunRecord record_of(const ExperimentFile& file, Communicator& comm);

/// All that must stay the same for a run to resume: its settings but for its length, and its files.
/// It refers to both arguments.
Identity identity_of(const RunRecord& record, const Names& defaults);

/// Throws unless the run `then` was of the same experiment, and of no more cycles. Its files are
/// compared only if it has their digests.
void require_same_or_longer(const RunRecord& then, const RunRecord& now, const Names& defaults);

}  // namespace volley
