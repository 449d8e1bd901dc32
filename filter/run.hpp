#pragma once

#include <functional>
#include <span>
#include <string>

#include "core/communicator.hpp"
#include "diagnostics/summary.hpp"
#include "filter/experiment.hpp"
#include "filter/output_folder.hpp"

namespace volley {

/// What rank 0 does beside the run itself.
struct RunOptions {
  OutputFolder* folder = nullptr;  ///< With none, nothing is written.
  std::string settings{};          ///< The text of experiment.yaml.
  /// Called after each cycle with the number done, and that cycle's scores by variable.
  std::function<void(std::size_t, std::span<const Scores>)> progress{};
};

/// Runs an experiment on all the ranks of `comm`. Only rank 0's summary is complete, but all have
/// the `failure` of a run that stopped in a cycle. Its diagnostics until then are kept.
Summary run_experiment(const Experiment& experiment, const RunOptions& options, Communicator& comm,
                       PhaseClock clock = {});

}  // namespace volley
