#include "bindings/embedded/callers_ranks.hpp"

#include "app/cli/console.hpp"
#include "app/cli/launch_environment.hpp"
#include "bindings/c/volley.h"
#include "core/parallel/joint_call.hpp"

namespace volley {

Communicator ranks_of(int handle) {
  if (handle == VOLLEY_ALONE) return Communicator::alone();
  if (handle != VOLLEY_WORLD) return Communicator::copy_of(handle);
  Communicator world = Communicator::copy_of(handle_of_the_world());
  refuse_lone_copies(world);
  return world;
}

void leaving_none_waiting(const Communicator& comm, const std::function<void()>& work) {
  try {
    const JointCall call(comm.size());
    work();
  } catch (const SharedError&) {
    throw;
  } catch (...) {
    if (comm.size() == 1) throw;
    const Error error = current_error();
    print_error(error.what());
    comm.abort(static_cast<int>(error.kind()));
  }
}

}  // namespace volley
