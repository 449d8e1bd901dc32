#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "app/studies/plan.hpp"
#include "diagnostics/files/summary.hpp"

namespace volley {

/// What a study notes of a run, beside its summary.
struct RunNotes {
  std::string truth{};  ///< A checksum of the last one.
  std::string observations{};
  std::string reference{};  ///< The run from whose final state its "difference" is taken.
  std::map<std::string, double> figures{};

  /// NaN if it has none of that name.
  [[nodiscard]] double figure(const std::string& name) const {
    return figures.contains(name) ? figures.at(name) : missing;
  }
};

/// Which of a study's runs a folder holds.
struct RunLabel {
  Setting setting{};
  std::uint64_t number = 1;  ///< Of its repeat.
  std::uint64_t seed = 1;
  RunNotes notes{};
  /// The fingerprints of the files that a user might edit.
  std::map<std::string, std::string> files{};
  std::string origin{"."};  ///< The way to where it was made, from which its inputs are found.

  [[nodiscard]] std::string name() const { return fmt::format("{}-{}", setting.code(), number); }
};

struct KeptRun : RunLabel {
  std::filesystem::path folder{};
  StoredSummary summary{};         ///< Without its scores, which would fill the memory.
  std::vector<double> measured{};  ///< One for each of the plan's measures.
  std::string fingerprint{};       ///< A hash of its digests and all its scores.

  [[nodiscard]] bool has_failed() const { return !summary.failure.empty(); }
  /// Whether it would end in the same way again. A run that a scheduler refused might not.
  [[nodiscard]] bool is_settled() const {
    return !has_failed() || summary.failure.find("blew up") != std::string::npos;
  }
};

/// A folder that has a study's plan, and a folder for each run. A run gets its name only once it is
/// whole, so several jobs may add to it at once, and any of them may be killed.
class RunStore {
 public:
  static constexpr int format_version = 1;

  explicit RunStore(std::filesystem::path path) : path_(std::move(path)) {}

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Whether it has a plan.
  [[nodiscard]] bool exists() const;
  [[nodiscard]] bool has_runs() const;
  /// Marks it as in use for as long as the result lives, where the file system has locks.
  [[nodiscard]] std::shared_ptr<void> use() const;
  [[nodiscard]] bool is_in_use() const;
  /// Throws if something else has its name.
  void require_no_obstacle() const;

  [[nodiscard]] Plan plan() const;
  void write(const Plan& plan) const;
  /// One that is damaged is left out, with a warning.
  [[nodiscard]] std::vector<KeptRun> runs(const Plan& plan, Names& warnings) const;

  /// A new folder, in which to make a run.
  [[nodiscard]] std::filesystem::path draft(const std::string& name) const;
  /// Gives a draft its name, in place of any earlier run that has it.
  void keep(const std::filesystem::path& draft, const RunLabel& label) const;
  /// Adds a copy of a run from another store.
  void copy(const KeptRun& run) const;

  /// Removes the drafts that killed jobs have left.
  void remove_drafts() const;
  /// Removes all that Volley has written in it.
  void clear() const;

 private:
  std::filesystem::path path_;
};

/// Throws if the folder is that of a kept run, whose label would no longer be true of it.
void require_no_kept_run(const std::filesystem::path& folder);

/// The way from a run's folder to where it was made. It is "." unless it has been collected.
std::filesystem::path origin_of(const std::filesystem::path& folder);

/// Removes the files that `volley run` has listed in a folder, but for those of these names.
void remove_results(const std::filesystem::path& folder, const Names& kept = {});

}  // namespace volley
