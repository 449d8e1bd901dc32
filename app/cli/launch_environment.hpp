#pragma once

#include "core/parallel/communicator.hpp"

// What the launcher that started this process, if any did, has told it.

namespace volley {

/// Whether this process is one of several that a launcher has started.
bool is_one_of_several_ranks();

/// Whether a launcher has said that it is the only rank, and no other says otherwise.
bool is_launched_alone();
/// Whether it is the first of them, or alone.
bool is_first_launched();

/// Throws if it is one of several, and yet MPI finds it alone: each would do all the work by
/// itself.
void refuse_lone_copies(const Communicator& world);

}  // namespace volley
