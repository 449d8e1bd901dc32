#pragma once

#include "core/parallel/communicator.hpp"

// What the launcher that started this process, if any did, has told it.

namespace volley {

/// Whether this process is one of several that a launcher has started.
bool is_one_of_several_ranks();

/// Whether a launcher has said that this process is the only rank, and no other says otherwise.
bool is_launched_alone();
/// Whether this process is the first that a launcher has started, or is alone.
bool is_first_launched();

/// Throws if this process is one of several, yet MPI finds it alone: each would do all the work.
void refuse_lone_copies(const Communicator& world);

}  // namespace volley
