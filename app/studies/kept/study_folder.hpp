#pragma once

#include <functional>
#include <optional>

#include "app/cli/arguments.hpp"
#include "app/studies/study_kind.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// The store of a study's runs within a folder of results.
RunStore store_in(const std::filesystem::path& folder, const StudyKind& kind);

/// The kinds of study whose runs a folder keeps.
std::vector<const StudyKind*> studies_in(const std::filesystem::path& folder);

/// Throws unless runs of the plan can join those that a folder keeps. Returns their store.
RunStore store_to_continue(const std::filesystem::path& folder, const StudyKind& kind,
                           const Plan& plan);

/// The folder of a whole study, on the one rank that makes its tables. A study that is to replace
/// another keeps its runs apart until it is whole.
class StudyFolder {
 public:
  enum class Joining : std::uint8_t {
    nothing,
    kept_runs,  ///< Those of the folder's study.
    latest      ///< Those, or the runs of a study that was stopped before it could replace it.
  };

  /// Throws unless the plan's runs can be kept there.
  StudyFolder(const StudyKind& kind, const OutputFolder::Request& request, Joining joining,
              const Plan& plan);
  StudyFolder(const StudyFolder&) = delete;
  StudyFolder& operator=(const StudyFolder&) = delete;
  /// Leaves no store that has no runs.
  ~StudyFolder();

  [[nodiscard]] const RunStore& store() const { return store_; }

  /// Writes the tables, and returns the path of the main one. Those of a study that is not whole
  /// never take the place of another study's.
  std::filesystem::path publish(const StudyTable& table, const Tables& tables, Host& host);

 private:
  [[nodiscard]] OutputFolder::Request with_results(OutputFolder::Request request, bool resume,
                                                   const Plan& plan) const;

  const StudyKind& kind_;
  std::string list_name_;  ///< Of the table of the runs.
  OutputFolder folder_;
  RunStore current_;
  RunStore store_;  ///< The current one, or the one that is to replace it.
};

}  // namespace volley
