#pragma once

#include "filter/estimator.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// Writes restart/, in rank 0's `folder`. Returns there how many values their packing clamped.
/// Collective.
std::size_t write_restart_files(const Context& context, Estimator& estimator, SharedFolder folder);

}  // namespace volley
