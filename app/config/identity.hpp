#pragma once

#include "app/config/experiment/read_experiment.hpp"
#include "filter/checkpoints.hpp"

// Whether stored work is of the same experiment as a file. A key that the stored settings lack, and
// that has its default now, makes no difference: it may have been added to Volley since.

namespace volley {

/// The files that an experiment reads, and those of any outside program.
std::vector<std::filesystem::path> files_read_by(const ExperimentFile& file);

/// The digests of some files, as they are when they are read.
class InputDigests {
 public:
  /// The ranks share the reading of those that are new. Collective.
  void read(std::span<const std::filesystem::path> files, Communicator& comm);
  [[nodiscard]] const std::string& of(const std::filesystem::path& file) const {
    return digests_.at(file);
  }

 private:
  std::map<std::filesystem::path, std::string> digests_;
};

/// The settings of a run, and the digests of its files.
RunRecord record_of(const ExperimentFile& file, const InputDigests& digests);

/// All that must stay the same for a run to resume: its settings but for its length, and its files.
/// It refers to both arguments.
Identity identity_of(const RunRecord& record, const Names& defaults);

/// Throws unless the run `then` was of the same experiment, and of no more cycles. Its files are
/// compared only if it has their digests.
void require_same_or_longer(const RunRecord& then, const RunRecord& now, const Names& defaults);

}  // namespace volley
