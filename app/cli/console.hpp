#pragma once

#include <span>
#include <string>
#include <string_view>

#include "app/cli/host.hpp"
#include "diagnostics/files/summary.hpp"
#include "filter/experiment.hpp"

// What a run tells its user.

namespace volley {

void print(std::string_view text);
void print_warnings(const Names& warnings);
void print_error(std::string_view message);
/// Whether `print` has failed, other than on a pipe whose reader has had enough.
bool has_lost_output();

/// The sizes of an experiment, in a line.
std::string outline(const Experiment& experiment, std::size_t ranks);

/// The scores, the fate of the observations and the time taken.
std::string report(const Summary& summary);

/// Says how far a run has got, and how long it has to go.
class ProgressLine {
 public:
  ProgressLine(const Experiment& experiment, Host& host) : experiment_(experiment), host_(host) {}
  void show(std::size_t done, std::span<const Scores> scores);

 private:
  const Experiment& experiment_;
  Host& host_;
  Stopwatch stopwatch_;
  std::size_t done_here_ = 0;  ///< A resumed run starts with some cycles done.
};

}  // namespace volley
