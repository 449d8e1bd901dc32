#pragma once

#include <optional>

#include "app/studies/study.hpp"
#include "filter/run.hpp"

// The two ways in which a study's run is made: by this program's ranks, or as a job of its own.

namespace volley {

inline constexpr Option launcher_option{
    "launcher", "COMMAND", "what starts MPI programs, given '-n P'; the default is mpiexec"};

/// Runs an experiment, and gives nothing if a signal stops it. A failure, even before the first
/// cycle, is a result. Collective.
std::optional<Summary> attempt_run(const Experiment& experiment, const RunOptions& options,
                                   Host& host, Communicator& comm);

/// What a study looks at while a run goes on.
struct Watch {
  std::function<void(const Progress&)> after_cycle{};
  std::function<void(const EnsembleStore&)> at_end{};
};

/// A Runner on the ranks of the task's team.
std::optional<RunNotes> run_here(const Task& task, const Watch& watch);

/// Starts this program again, on a chosen number of ranks. A signal is passed on to it.
class Launcher {
 public:
  Launcher(const std::string& command, const Arguments& arguments);

  /// The launcher `simulate` is that command of this program.
  [[nodiscard]] bool is_simulated() const { return command_.front() == "simulate"; }
  /// Notes in a setting how it is launched.
  [[nodiscard]] Case on(std::size_t ranks, Case one) const;

  /// Runs `volley WORDS` and returns its standard output. `folder` is one that all nodes can see.
  /// Throws a failed run if it fails, and bad input if it cannot be started.
  [[nodiscard]] std::string start(std::size_t ranks, const Names& words,
                                  const std::filesystem::path& folder) const;
  /// Runs the experiment that has these settings, with its results in `folder`.
  void run(std::size_t ranks, const std::string& settings, const std::filesystem::path& folder,
           const std::string& simd = "") const;
  /// A Runner, on the ranks that the task's setting names.
  std::optional<RunNotes> operator()(const Task& task) const;

 private:
  Names command_;
  Names program_;
  Host& host_;
};

}  // namespace volley
