#pragma once

#include <span>
#include <string>
#include <string_view>

#include "diagnostics/summary.hpp"
#include "filter/experiment.hpp"

// What a run tells its user.

namespace volley {

void print(std::string_view text);
void print_warnings(const Names& warnings);
/// Leaves out those that are among `printed`, and adds the others to it.
void print_new_warnings(const Names& warnings, Names& printed);
void print_error(std::string_view message);

/// The sizes of an experiment, in a line.
std::string outline(const Experiment& experiment, std::size_t ranks);

/// The scores, the fate of the observations and the time taken.
std::string report(const Summary& summary);

/// On a terminal, one line that is rewritten. In a log, a new line now and then.
class ProgressLine {
 public:
  explicit ProgressLine(const Experiment& experiment);
  void show(std::size_t done, std::span<const Scores> scores);
  /// Leaves the cursor at the start of a line.
  void end();

 private:
  std::size_t cycles_;
  std::string variable_;
  bool on_terminal_;
  Stopwatch stopwatch_;
  std::size_t done_here_ = 0;  ///< A resumed run starts with some cycles done.
  double shown_at_ = 0;
  bool is_open_ = false;
};

}  // namespace volley
