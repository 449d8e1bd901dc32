#pragma once

#include "app/cli/host.hpp"
#include "core/process/stopwatch.hpp"

namespace volley {

/// The host of the program's own commands.
class Terminal final : public Host {
 public:
  Terminal();
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal() override { end_line(); }

  /// The signals that schedulers send as warnings never end the process. They ask the work to
  /// stop, if it can do so in good order.
  static void heed_warnings();

  void say(std::string_view text) override;
  void warn(const Names& warnings) override;
  /// On a screen, one line that is rewritten. In a log, a new line now and then.
  void show_progress(const std::function<std::string()>& line, bool is_last) override;

  /// Makes SIGTERM, SIGHUP or SIGINT only ask the work to stop. A second SIGINT ends it at once.
  void allow_interruption() override;
  [[nodiscard]] bool is_interrupted() override;
  void expect_reuse(bool reuse) override;

 private:
  void end_line();

  bool is_a_screen_;
  Stopwatch since_shown_;
  bool is_in_a_line_ = false;
};

}  // namespace volley
