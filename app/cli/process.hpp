#pragma once

#include <filesystem>
#include <optional>

#include "core/text.hpp"

namespace volley {

/// Runs a program from the PATH, with no shell, and waits. Its output goes to the files `out` and
/// `err`. Returns its exit status, 128 if a signal ended it, or nothing if it cannot be started.
std::optional<int> run_process(Names words, const std::filesystem::path& out,
                               const std::filesystem::path& err);

/// Replaces this process by another program, or throws.
[[noreturn]] void become(Names words);

std::filesystem::path this_program();

}  // namespace volley
