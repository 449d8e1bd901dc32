#pragma once

#include <array>
#include <csignal>
#include <string_view>
#include <vector>

namespace volley {

/// ecCodes and HDF5 crash on a few damaged files. While this lives, a crash ends the program as bad
/// input does, with the last text that it was given. There may be only one at a time.
class CrashNote {
 public:
  CrashNote();
  CrashNote(const CrashNote&) = delete;
  CrashNote& operator=(const CrashNote&) = delete;
  ~CrashNote();

  /// Such as "temp.bufr: message 3".
  static void blame(std::string_view place);

 private:
  static constexpr std::array signals{SIGSEGV, SIGBUS, SIGFPE, SIGABRT};
  std::array<struct sigaction, signals.size()> usual_{};
  std::vector<char> stack_;  ///< For the handler, since the usual one may have overflowed.
  stack_t usual_stack_{};
};

}  // namespace volley
