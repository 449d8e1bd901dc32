#pragma once

#include <filesystem>
#include <functional>
#include <string>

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

  /// Only rank 0 need know the folder.
  Checkpoints(const std::filesystem::path& folder, Identity identity, Communicator& comm);

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }

  /// These two are collective.
  void save(std::size_t cycles_done, const Contents& contents);
  /// Returns the cycles done, or 0 if there is no checkpoint. Throws if it is of another
  /// experiment, or of more than `most_cycles`.
  std::size_t restore(std::size_t most_cycles, const Contents& contents);

  /// The cycles of the latest in a folder, or 0.
  static std::size_t latest(const std::filesystem::path& folder);
  /// All but that of `kept` cycles.
  static void remove(const std::filesystem::path& folder, std::size_t kept = 0);

  /// What to add to the message of a run that has failed, if there is a checkpoint.
  [[nodiscard]] std::string advice() const;

 private:
  std::filesystem::path folder_;
  std::filesystem::path last_;  ///< The checkpoint that this run last saved or restored.
  Identity identity_;
  std::string description_;
  Communicator& comm_;
};

}  // namespace volley
