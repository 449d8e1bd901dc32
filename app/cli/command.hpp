#pragma once

#include <functional>

#include "app/cli/arguments.hpp"

namespace volley {

struct Command {
  Syntax syntax;
  /// Returns the exit status.
  std::function<int(const Arguments&, Communicator&)> action;
  /// A command that does not use MPI gets a communicator of one rank and MPI is never started.
  bool uses_mpi = true;
};

inline constexpr Option set_option{
    "set", "KEY=VALUE", "change a key, such as ensemble.members=40; null removes one", true};

inline constexpr Option output_option{
    "output", "DIR", "the folder for the results; the default is a new one under runs/"};
inline constexpr Option overwrite_option{"overwrite", nullptr,
                                         "replace the results that the folder holds"};
inline constexpr Option simd_option{"simd", "NAME",
                                    "auto, avx512, avx2 or scalar; all give the same bits"};

Command run_command();
Command check_command();
Command verify_command();
Command compare_command();
Command sweep_command();
Command bench_command();
Command collect_command();
Command repeat_command();
Command diff_command();
Command simulate_command();
Command report_command();
Command obs_command();
Command network_command();
Command from_dart_command();
Command keys_command();

}  // namespace volley
