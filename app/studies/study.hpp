#pragma once

#include <functional>
#include <optional>

#include "app/cli/provenance.hpp"
#include "app/studies/design.hpp"
#include "app/studies/kept/study_folder.hpp"
#include "app/studies/measures.hpp"

namespace volley {

/// A command's own options, followed by those that every study has.
std::vector<Option> with_study_options(std::vector<Option> own);

/// One run that is to be made.
struct Task {
  const Case& of;
  std::size_t repeat;  ///< From 0.
  const ExperimentFile& file;
  const RunStore& store;
  std::filesystem::path draft;  ///< The folder for its files, which only rank 0 of the team knows.
  Provenance provenance;
  bool keeps_all;  ///< All the files of `volley run` are wanted.
  Host& host;
  Communicator& team;  ///< The ranks that make it.
};

/// Makes a run, and leaves its settings, its summary and its scores in the draft. It gives nothing
/// if a signal stops it. A failure is a result.
using Runner = std::function<std::optional<RunNotes>(const Task&)>;
/// More for a command to say of its tables.
using Remarks = std::function<std::string(const StudyTable&, const RunStore&)>;

/// A list of runs, and the one loop that makes those that are not yet kept. Calls are collective.
class Study {
 public:
  Study(const std::string& command, const Arguments& arguments, Communicator& comm);

  /// The cases of the experiment's arms, with its own variations and those of `options`.
  std::vector<Case> design(const std::vector<Variation>& options);
  /// For a study that needs two settings or more: with those of `--vary`.
  std::vector<Case> varying_design();
  /// The value of `--repeats`.
  std::size_t repeats(std::size_t usual);

  /// Reads the experiment of a case, with further changes.
  ExperimentFile read(const Case& one, const std::vector<Override>& changes = {});
  /// Checks a case and adds it to the list. Each repeat has the next seed, unless it is launched.
  ExperimentFile add(Case one, std::size_t repeats);
  [[nodiscard]] const std::vector<Case>& cases() const { return cases_; }
  Plan& plan() { return plan_; }

  /// Makes the runs and then the tables. Returns the exit status.
  int carry_out(const Runner& runner, const Remarks& remarks = {});

 private:
  struct Slot {
    std::size_t of;  ///< The number of its case.
    std::size_t repeat;
  };

  [[nodiscard]] Communicator& team() {
    return kind_.runs == StudyKind::Runs::together ? comm_ : alone_;
  }
  void keep_the_truth(Case& one, ExperimentFile& file);
  void warn_of_other_scoring(const Node& settings);
  void warn_of_idle_output(const Experiment& experiment);
  void complete_the_plan();
  [[nodiscard]] RunStore open(std::optional<StudyFolder>& folder) const;
  [[nodiscard]] std::vector<Slot> runs_to_make(const RunStore& store);
  bool make(const Slot& slot, const RunStore& store, const Runner& runner,
            const Provenance& provenance);
  [[nodiscard]] int conclude_part(const RunStore& store);

  const StudyKind& kind_;
  const Arguments& arguments_;
  Host& host_;
  Communicator& comm_;
  Communicator alone_ = Communicator::alone();
  std::optional<std::pair<std::size_t, std::size_t>>
      part_;  ///< Its number from 0, and of how many.
  bool keeps_all_ = false;
  std::optional<Design> design_;
  std::optional<Measures> measures_;
  std::vector<Case> cases_;
  std::vector<std::vector<std::filesystem::path>> files_;  ///< That each case reads.
  std::set<std::filesystem::path> inputs_;                 ///< Of all, as absolute paths.
  std::map<std::string, std::size_t> copies_;              ///< Of each setting so far.
  std::map<std::string, std::string> scoring_;  ///< Where and when the first setting is scored.
  std::size_t runs_ = 0;
  InputDigests digests_;
  Plan plan_;
};

/// Makes the tables of what a folder keeps, prints them and publishes them. Returns the exit
/// status.
int conclude_study(StudyFolder& folder, const Arguments& arguments, const Remarks& remarks = {});

/// Throws unless every setting of the experiment's study is valid. Collective.
void check_study(const Arguments& arguments, Communicator& comm);

}  // namespace volley
