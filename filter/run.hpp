#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "assim_tools/ensemble/ensemble_store.hpp"
#include "diagnostics/files/summary.hpp"
#include "filter/checkpoints.hpp"
#include "filter/experiment.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// A cycle that has just ended.
struct Progress {
  const Cycle& cycle;
  const CycleReport& report;
  const Distribution& distribution;  ///< Of the report and the truth.
  std::span<const Scores> scores;    ///< By variable.
};

struct RunOptions {
  /// On rank 0. The run writes its drafts there, for the caller to publish. With none, it keeps
  /// nothing, and an outside program works under `scratch`.
  OutputFolder* folder = nullptr;
  std::filesystem::path scratch = ".";
  OutputRanks writers{};
  std::string settings{};  ///< The text of experiment.yaml.
  Provenance provenance{};
  std::function<void()> before_cycles{};  ///< Called on all ranks, when the run is set up.
  std::function<void(const Progress&)> after_cycle{};  ///< Called on all ranks.
  std::function<void(const EnsembleStore&)>
      at_end{};  ///< Called on all ranks, if there are members.

  /// If so on any rank, the run throws, after saving a checkpoint if it can. All ranks must have
  /// it, or none.
  std::function<bool()> is_interrupted{};

  // Checkpoints and restart files need a folder, and these on all ranks.
  std::optional<Identity> identity{};
  bool resume = false;
  std::function<void(std::size_t)> on_resume{};    ///< Called on rank 0 with the cycles done.
  std::function<void(const std::string&)> warn{};  ///< Called on rank 0.
};

/// The files that a run may write in its folder.
Names results_of(const Experiment& experiment);

/// Runs an experiment on all the ranks of `comm`. Only rank 0's summary is complete, but all have
/// the `failure` of a run that stopped in a cycle, or could not write all its results. Those that
/// are whole are kept.
Summary run_experiment(const Experiment& experiment, const RunOptions& options, Communicator& comm,
                       PhaseClock clock = {});

}  // namespace volley
