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

void interrupt_on(int signal, unsigned flags = 0) {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = 1; };
  action.sa_flags = static_cast<int>(SA_RESTART | flags);
  sigaction(signal, &action, nullptr);
}

bool is_ignored(int signal) {
  struct sigaction action {};
  return sigaction(signal, nullptr, &action) == 0 && action.sa_handler == SIG_IGN;
}

}  // namespace

Terminal::Terminal() : is_a_screen_(isatty(STDOUT_FILENO) != 0) { heed_warnings(); }

void Terminal::heed_warnings() {
  for (const int signal : {SIGUSR1, SIGUSR2, SIGXCPU}) interrupt_on(signal);
}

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
  interrupt_on(SIGTERM);
  interrupt_on(SIGINT, SA_RESETHAND);
  if (!is_ignored(SIGHUP)) interrupt_on(SIGHUP);  // Under nohup, it is.
}

bool Terminal::is_interrupted() { return interrupted != 0; }

void Terminal::expect_reuse(bool reuse) { expect_reuse_of_memory(reuse); }

}  // namespace volley
