#include "io/crash_note.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <string>

namespace volley {
namespace {

std::string& crash_text() {
  static std::string text;
  return text;
}

void end_with_crash_text(int /*signal*/) {
  [[maybe_unused]] const auto count =
      write(STDERR_FILENO, crash_text().data(), crash_text().size());
  _exit(2);
}

}  // namespace

CrashNote::CrashNote() : stack_(1U << 16U) {
  blame("a file");
  stack_t own{};
  own.ss_sp = stack_.data();
  own.ss_size = stack_.size();
  sigaltstack(&own, &usual_stack_);
  struct sigaction action {};
  action.sa_flags = SA_ONSTACK;
  action.sa_handler = end_with_crash_text;
  for (std::size_t s = 0; s < signals.size(); ++s) sigaction(signals[s], &action, &usual_[s]);
}

CrashNote::~CrashNote() {
  for (std::size_t s = 0; s < signals.size(); ++s) sigaction(signals[s], &usual_[s], nullptr);
  sigaltstack(&usual_stack_, nullptr);
}

void CrashNote::blame(std::string_view place) {
  crash_text() = fmt::format(
      "volley: error: {}: the library that decodes it crashed, so it is probably damaged\n", place);
}

}  // namespace volley
