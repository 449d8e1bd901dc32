#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "filter/output/folder/output_folder.hpp"
#include "io/archive.hpp"

namespace volley {

/// What ties a checkpoint to its experiment.
struct Identity {
  std::function<std::string()> describe;            ///< The experiment, but for its length.
  std::function<void(const std::string&)> require;  ///< Throws unless such a description fits it.
};

/// The checkpoints in an output folder. Each is a folder `checkpoint-CYCLES`, which takes that name
/// only when it is whole and on the disk; the one before it is removed after that.
class Checkpoints {
 public:
  using Contents = std::function<void(Archive&)>;

  /// Only rank 0 has the folder.
  Checkpoints(OutputFolder* folder, Identity identity, Communicator& comm);

  [[nodiscard]] const std::filesystem::path& folder() const { return path_; }

  /// These two are collective.
  void save(std::size_t cycles_done, const Contents& contents);
  /// Returns the cycles done, or 0 if there is no checkpoint. Throws if it is of another
  /// experiment, or of more than `most_cycles`.
  std::size_t restore(std::size_t most_cycles, const Contents& contents);

  /// What to add to the message of a run that has failed, if there is a checkpoint.
  [[nodiscard]] std::string advice() const;

 private:
  /// The path that `find` gives on rank 0, on all ranks.
  std::filesystem::path from_root(const std::function<std::filesystem::path()>& find);

  OutputFolder* folder_;
  std::filesystem::path path_;
  StoredCheckpoint last_{{}, 0};  ///< The checkpoint that this run last saved or restored.
  Identity identity_;
  std::string description_;
  Communicator& comm_;
};

}  // namespace volley
