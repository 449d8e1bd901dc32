#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "core/text.hpp"

namespace volley {

/// Runs a program from the PATH, with no shell, and waits. Its output goes to the files `out` and
/// `err`. Returns its exit status, 128 if a signal ended it, or nothing if it cannot be started.
/// If `must_stop` says so meanwhile, it and its descendants get SIGTERM, and later SIGKILL.
std::optional<int> run_process(Names words, const std::filesystem::path& out,
                               const std::filesystem::path& err,
                               const std::function<bool()>& must_stop = {});

struct Ending {
  int status = 0;
  int signal = 0;  ///< That ended it, if any did.
  bool was_stopped = false;
};

/// Runs a program in a folder, with no shell, as if no MPI launcher had started this one. If
/// `must_stop` says so meanwhile, it is killed, with its process group. Throws if it cannot
/// be started.
Ending run_apart(Names words, const std::filesystem::path& folder, const std::filesystem::path& log,
                 const std::function<bool()>& must_stop);

/// Whether such a program is on the PATH, or in that folder if its name has a slash.
bool can_be_started(const std::string& program, const std::filesystem::path& folder);

/// Replaces this process by another program, or throws.
[[noreturn]] void become(Names words);

std::filesystem::path this_program();

}  // namespace volley
