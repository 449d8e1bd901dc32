#pragma once

#include <filesystem>

#include "app/config/read_experiment.hpp"
#include "filter/checkpoints.hpp"

// Whether stored work is of the same experiment as a file. A key that the stored settings lack, and
// that has its default now, makes no difference: it may have been added to Volley since.

namespace volley {

/// All that must stay the same for a run to resume: its settings but for its length, and its files.
/// It refers to `file`.
Identity identity_of(const ExperimentFile& file);

/// Throws unless `record`, a run's experiment.yaml, is of the same experiment, and of no more
/// cycles.
void require_same_or_longer(const std::filesystem::path& record, const ExperimentFile& file);

}  // namespace volley
