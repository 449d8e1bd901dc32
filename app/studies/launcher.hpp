#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "app/cli/arguments.hpp"

namespace volley {

inline constexpr Option launcher_option{
    "launcher", "COMMAND", "what starts MPI programs, given '-n P'; the default is mpiexec"};

/// Starts this program again, on a chosen number of ranks.
class Launcher {
 public:
  /// `scratch` is a folder that all nodes can see. It is removed at the end, unless an error has
  /// named a log in it.
  Launcher(const Arguments& arguments, std::filesystem::path scratch);
  Launcher(const Launcher&) = delete;
  Launcher& operator=(const Launcher&) = delete;
  ~Launcher();

  /// The launcher `simulate` is that command of this program.
  [[nodiscard]] bool is_simulated() const { return command_.front() == "simulate"; }

  /// Runs `volley WORDS` and returns its standard output. Throws its error if it fails.
  [[nodiscard]] std::string start(std::size_t ranks, const Names& words) const;
  /// Runs an experiment, and returns its output folder, which is `name` within the scratch folder.
  [[nodiscard]] std::filesystem::path run(std::size_t ranks, const std::vector<Override>& overrides,
                                          const std::string& name, const Names& options = {}) const;

 private:
  Names command_;
  std::string experiment_;
  std::filesystem::path scratch_;
  mutable bool holds_a_log_ = false;
};

}  // namespace volley
