#include "app/cli/crashes.hpp"

#include <unistd.h>

#include <array>
#include <csignal>
#include <string_view>

#include "io/crash_note.hpp"

namespace volley {
namespace {

std::array<struct sigaction, NSIG> usual_actions{};

void on_a_crash(int signal) {
  if (CrashNote::current == nullptr) {
    sigaction(signal, &usual_actions[static_cast<std::size_t>(signal)], nullptr);
    static_cast<void>(raise(signal));
    return;
  }
  for (const std::string_view text : std::initializer_list<std::string_view>{
           "volley: error: ", *CrashNote::current,
           ": the library that decodes it crashed, so it is probably damaged\n"}) {
    if (write(STDERR_FILENO, text.data(), text.size()) < 0) break;
  }
  _exit(2);
}

}  // namespace

void blame_crashes_on_files() {
  static std::array<char, 1U << 16U> room;  // The usual stack may have overflowed.
  stack_t stack{};
  stack.ss_sp = room.data();
  stack.ss_size = room.size();
  sigaltstack(&stack, nullptr);
  struct sigaction action {};
  action.sa_handler = on_a_crash;
  action.sa_flags = SA_ONSTACK;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGABRT}) {
    struct sigaction before {};
    sigaction(signal, &action, &before);
    if (before.sa_handler != on_a_crash) usual_actions[static_cast<std::size_t>(signal)] = before;
  }
}

}  // namespace volley
