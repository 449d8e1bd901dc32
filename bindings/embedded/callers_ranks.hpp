#pragma once

#include <functional>

#include "core/parallel/communicator.hpp"

namespace volley {

/// From a Fortran handle, or VOLLEY_ALONE or VOLLEY_WORLD.
Communicator ranks_of(int handle);

/// Does collective work for another program. A failure that the other ranks cannot be told of, such
/// as a lack of memory between two messages, ends them all, or they would wait for ever.
void leaving_none_waiting(const Communicator& comm, const std::function<void()>& work);

}  // namespace volley
