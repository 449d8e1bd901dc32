#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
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

/// A program that runs in a folder, with no shell, as if no MPI launcher had started this one. If
/// it still runs at the end, it is killed, with its process group.
class ProcessApart {
 public:
  /// Throws if it cannot be started. All that it prints goes to `log`.
  ProcessApart(Names words, const std::filesystem::path& folder, const std::filesystem::path& log,
               const std::filesystem::path& input);
  ProcessApart(const ProcessApart&) = delete;
  ProcessApart& operator=(const ProcessApart&) = delete;
  ~ProcessApart();

  /// Since its start.
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
  }
  /// Its group gets SIGTERM, so that a script can cancel a job in a queue, and later SIGKILL.
  void stop();
  /// Nothing while it runs.
  std::optional<Ending> ending();

 private:
  std::shared_ptr<void> keeps_statuses_;
  std::string name_;
  int process_ = 0;  ///< 0 once it has ended.
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  std::optional<double> stopped_at_;
};

/// Pauses that grow longer, between looks at something that may take a moment or an hour.
class Patience {
 public:
  void wait();

 private:
  std::chrono::microseconds pause_{200};
};

/// Whether such a program is on the PATH, or in that folder if its name has a slash.
bool can_be_started(const std::string& program, const std::filesystem::path& folder);

/// Replaces this process by another program, or throws.
[[noreturn]] void become(Names words);

std::filesystem::path this_program();

}  // namespace volley
