#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "filter/output/folder/folder_lock.hpp"
#include "filter/output/folder/recognition.hpp"
#include "io/file_system.hpp"

namespace volley {

/// The one owner of a folder of results, through which every command writes.
///
/// - It removes or replaces only what its manifest lists, and never an input.
/// - Files are written as drafts, and take their names only when all are whole. If the process is
///   killed while they do, the next command to open the folder completes the step.
/// - Whole drafts that cannot take their names are kept beside the old results.
class OutputFolder {
 public:
  struct Request {
    std::filesystem::path path;  ///< If empty, a new folder under runs/.
    std::string name;            ///< Of the experiment, for such a new folder.
    bool overwrite = false;
    std::vector<std::filesystem::path> inputs{};  ///< They must survive. The experiment is first.
    /// The files that the command may write. The first is the sign of a whole set: it is the first
    /// to go and the last to come, and so never stands beside a mixture of two sets.
    Names results{};
    std::string command = "run";  ///< Each command replaces only its own results, and the report.
  };

  /// Throws if the results would replace an input, a file that is not Volley's, or earlier results
  /// without `overwrite`. It writes nothing until a draft is asked for.
  explicit OutputFolder(Request request);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  /// Removes the drafts that were never published.
  ~OutputFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return request_.path; }
  /// The record of the run whose results the folder holds, if it holds any.
  [[nodiscard]] std::optional<RunRecord> earlier_run() const;

  /// Where to write the file or folder of results called `name`.
  std::filesystem::path draft(const std::string& name);
  /// Gives up a draft that could not be completed.
  void withdraw(const std::string& name);
  /// A new folder to work in. What is left in it stays until the command next succeeds here.
  std::filesystem::path scratch(const std::string& stem);

  /// Gives the drafts their names, in place of the command's earlier results. Returns warnings.
  Names publish(const RunRecord& record = {});
  /// Publishes work that failed or was stopped. If the folder holds complete results, as the
  /// file `sign` shows, the drafts go in a folder beside those. Returns where they are.
  std::filesystem::path publish_failure(const std::string& sign, const RunRecord& record = {});
  /// Moves the drafts to a new folder within this one, which Volley never touches again.
  std::filesystem::path put_drafts_aside();

  /// Gives the draft "checkpoint" its name, and then removes the others. Returns where it is.
  std::filesystem::path publish_checkpoint(std::size_t cycles);
  void remove_checkpoints(const std::filesystem::path& kept = {});

 private:
  using Entry = Manifest::Entry;
  using Role = Manifest::Role;

  [[nodiscard]] std::vector<Entry> results_of(const Names& owners) const;
  [[nodiscard]] Names superseded_owners() const;
  [[nodiscard]] bool is_intact(const Entry& entry) const;
  [[nodiscard]] bool has_been_touched(const Entry& entry) const;
  [[nodiscard]] std::string obstacle_to(const Names& names, const Names& owners) const;
  void protect_inputs() const;

  void reserve(const Names& names);
  [[nodiscard]] std::vector<Entry> arrivals_in(const std::string& subfolder,
                                               const std::string& owner) const;
  Names replace(const Names& owners, std::vector<Entry> arrivals, const RunRecord& record);
  Names set_aside_changed(const Names& owners);
  void complete_replacement();
  void remove_leftovers(Role role);

  Request request_;
  FileSet inputs_;
  bool created_ = false;
  std::optional<FolderLock> lock_;
  Manifest manifest_;
  std::map<std::string, std::string> reserved_;  ///< The drafts' own names, by their results'.
  Names drafts_;                                 ///< The results that have been asked for.
  Names scratch_;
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
