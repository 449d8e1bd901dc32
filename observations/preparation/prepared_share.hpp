#pragma once

#include "core/parallel/communicator.hpp"
#include "observations/preparation/preparation.hpp"

namespace volley {

/// This rank's stretch of what `read_prepared` gives, with no details. Rank 0 does the reading, and
/// it alone has the stations, those of all ranks, and the counts of what was skipped. Collective,
/// within Communicator::together.
PreparedObservations read_prepared_share(std::span<const std::filesystem::path> paths,
                                         DateOrder order, const Preparation& preparation,
                                         Communicator& comm);

}  // namespace volley
