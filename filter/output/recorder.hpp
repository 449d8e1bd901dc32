#pragma once

#include <optional>
#include <span>
#include <vector>

#include "diagnostics/files/diagnostics_file.hpp"
#include "diagnostics/files/observation_file.hpp"
#include "diagnostics/scorecard.hpp"
#include "filter/experiment.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// The record of the cycles: their scores and, if there is a folder, their files. Calls are
/// collective.
class Recorder {
 public:
  Recorder(const Experiment& experiment, const Distribution& distribution,
           std::vector<Column> statistics, SharedFolder folder, const OutputRanks& writers);

  void record(const Cycle& cycle, const CycleReport& report);
  /// Records these of this rank's stored observations as belonging to no cycle.
  void record_outside(std::span<const std::size_t> which);
  void checkpoint(Archive& archive);
  void close();

  [[nodiscard]] const Scorecard& scorecard() const { return scorecard_; }

 private:
  const Experiment& experiment_;
  Communicator& comm_;
  Scorecard scorecard_;
  std::optional<DiagnosticsFile> diagnostics_;
  std::optional<ObservationFile> observations_;
};

}  // namespace volley
