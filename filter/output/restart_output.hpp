#pragma once

#include "filter/estimator.hpp"
#include "filter/output/folder/output_folder.hpp"
#include "io/ensembles/restart_files.hpp"

namespace volley {

/// The members, with their bounds and with what the model's format makes follow from them.
RestartContents restart_contents(const Experiment& experiment, const EnsembleComplete& members);

/// Writes restart/, in rank 0's `folder`. Returns there how many values their packing clamped.
/// Collective.
std::size_t write_restart_files(const Context& context, Estimator& estimator, SharedFolder folder);

void warn_of_unfollowed(const Context& context, const RestartFaults& faults);

}  // namespace volley
