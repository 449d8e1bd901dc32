#pragma once

#include <functional>

#include "app/arguments.hpp"
#include "core/communicator.hpp"

namespace volley {

struct Command {
  Syntax syntax;
  /// Returns the exit status.
  std::function<int(const Arguments&, Communicator&)> action;
  /// If not, it gets a communicator of one rank and MPI is never started.
  bool uses_mpi = true;
};

inline constexpr Option set_option{
    "set", "KEY=VALUE", "change a key, such as ensemble.members=40; null removes one", true};

Command run_command();
Command check_command();
Command keys_command();

}  // namespace volley
