#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "core/text.hpp"

namespace volley {

/// On whose behalf a command runs experiments: the program's `Terminal`, or a program that has
/// Volley inside it. It alone may print, catch signals or tune the allocator.
class Host {
 public:
  virtual ~Host() = default;

  /// Tells the user what is being done, and what came of it.
  virtual void say(std::string_view text) = 0;
  virtual void warn(const Names& warnings) = 0;
  /// The host is offered a line at every step, and makes it only when it is time to show one.
  virtual void show_progress(const std::function<std::string()>& line, bool is_last) = 0;

  /// From now on, the work will stop in good order if it is asked to.
  virtual void allow_interruption() {}
  [[nodiscard]] virtual bool is_interrupted() = 0;
  /// Whether large blocks that are freed will soon be wanted again.
  virtual void expect_reuse(bool /*reuse*/) {}

  /// The words that start the program `volley`, unless this process is that program.
  [[nodiscard]] virtual Names program() { return {}; }

  /// Gives only the warnings that have not been given in this way before.
  void warn_once(const Names& warnings) {
    for (const std::string& warning : warnings) {
      if (contains(warned_, warning)) continue;
      warn({warning});
      warned_.push_back(warning);
    }
  }

 private:
  Names warned_;
};

}  // namespace volley
