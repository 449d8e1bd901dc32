#include "app/cli/terminal.hpp"

#include <unistd.h>

#include <csignal>
#include <utility>

#include "app/cli/allocator.hpp"
#include "app/cli/console.hpp"

namespace volley {
namespace {

/// The one piece of global state, since a signal handler can reach no other kind.
volatile std::sig_atomic_t interrupted = 0;

}  // namespace

Terminal::Terminal() : is_a_screen_(isatty(STDOUT_FILENO) != 0) {}

void Terminal::end_line() {
  if (std::exchange(is_in_a_line_, false)) print("\n");
}

void Terminal::say(std::string_view text) {
  end_line();
  print(text);
}

void Terminal::warn(const Names& warnings) {
  end_line();
  print_warnings(warnings);
}

void Terminal::show_progress(const std::function<std::string()>& line, bool is_last) {
  if (!is_last && since_shown_.seconds() < (is_a_screen_ ? 0.1 : 5)) return;
  since_shown_ = {};
  print(is_a_screen_ ? "\r" + line() + "\033[K" : line() + "\n");
  is_in_a_line_ = is_a_screen_;
}

void Terminal::allow_interruption() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
}

bool Terminal::is_interrupted() { return interrupted != 0; }

void Terminal::expect_reuse(bool reuse) { expect_reuse_of_memory(reuse); }

}  // namespace volley
