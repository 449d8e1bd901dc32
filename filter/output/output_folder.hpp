#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/text.hpp"

namespace volley {

/// Where results go. Files are written under temporary names and take their own only when all are
/// complete, so that a run that is killed damages nothing, not even results that it was to replace.
class OutputFolder {
 public:
  struct Request {
    std::filesystem::path path;  ///< If empty, a new folder under runs/.
    std::string name;            ///< Of the experiment, for such a new folder.
    bool overwrite = false;
    std::vector<std::filesystem::path> inputs{};  ///< Files that must survive.
    /// All that the command may write. The summary comes first, so that it is the first to go, and
    /// never describes a mixture of two runs.
    Names results{"summary.json", "posterior.nc",    "diagnostics.nc", "observations.nc",
                  "truth.nc",     "experiment.yaml", "checksums.csv",  "snapshot.nc",
                  "obs_seq.out",  "obs_seq.final",   "restart",        "nature.nc"};
  };

  /// Throws if the results would replace an input, or other results without `overwrite`.
  explicit OutputFolder(const Request& request);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  /// Removes what was never published.
  ~OutputFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Where to write the result called `name`.
  std::filesystem::path draft(const std::string& name);
  /// Gives the drafts their names, and removes the results of any earlier run. Where they
  /// take the place of those or of a checkpoint, they are first written through to the disk.
  void publish();
  /// The same for work that failed or was stopped. If the folder holds complete results, as the
  /// file `sign` shows, the drafts go in a folder beside those. Returns where they are.
  std::filesystem::path publish_failure(const std::string& sign);

 private:
  void lock();

  std::filesystem::path path_;
  Names results_;
  bool created_ = false;
  int descriptor_ = -1;
  Names drafts_;
};

/// A run's folder, as every rank knows it. Only rank 0 has the folder itself.
struct SharedFolder {
  OutputFolder* on_root;
  bool exists;

  /// Empty on the other ranks.
  [[nodiscard]] std::filesystem::path draft(const std::string& name) const {
    return on_root == nullptr ? std::filesystem::path() : on_root->draft(name);
  }
};

}  // namespace volley
