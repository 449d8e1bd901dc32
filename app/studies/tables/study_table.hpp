#pragma once

#include <memory>
#include <span>
#include <vector>

#include "app/cli/text_table.hpp"
#include "app/config/registry.hpp"
#include "app/studies/kept/run_store.hpp"
#include "diagnostics/confidence.hpp"

namespace volley {

/// The kept runs of a study, in a row for each setting. Everything that a study prints or writes
/// is a view of it. If a run has been made on several machines, each machine has rows of its own.
class StudyTable {
 public:
  struct Row {
    Setting setting;
    std::string machine{};
    std::vector<KeptRun> runs{};  ///< In the order of their numbers.
    std::size_t planned = 0;
    bool is_best = false;  ///< Of its arm.

    [[nodiscard]] std::size_t failed() const;
    [[nodiscard]] std::size_t diverged() const;
    [[nodiscard]] bool is_sound() const {
      return runs.size() == planned && failed() + diverged() == 0;
    }
    /// Over the runs that reached their end.
    [[nodiscard]] Estimate mean(std::size_t measure) const;
    // These two are over the pairs of runs that both reached their end.
    [[nodiscard]] double mean_beside(const Row& other, std::size_t measure) const;
    [[nodiscard]] Estimate change_from(const Row& other, std::size_t measure) const;
    /// Null if it has no such run, or if that failed.
    [[nodiscard]] const KeptRun* run_numbered(std::uint64_t number) const;
  };

  StudyTable(Plan plan, std::vector<KeptRun> runs, std::shared_ptr<const Registry> registry);

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] const std::shared_ptr<const Registry>& registry() const { return registry_; }
  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  /// The rows of each machine, or all in one group.
  [[nodiscard]] std::vector<std::span<const Row>> groups() const;
  [[nodiscard]] bool is_by_machine() const { return is_by_machine_; }
  [[nodiscard]] bool has_arms() const { return has_arms_; }
  /// The cells that say what a row is: any arm, and each varied key.
  [[nodiscard]] Cells label(const Row& row) const;
  /// The row's setting in words, with its machine if the table is by machine.
  [[nodiscard]] std::string name(const Row& row) const;

  [[nodiscard]] std::size_t planned_runs() const { return planned_; }
  [[nodiscard]] std::size_t missing_runs() const { return missing_; }
  [[nodiscard]] std::size_t failed_runs() const;
  [[nodiscard]] bool have_all_failed() const;
  /// Whether no run is left to make or to try again, and some have scores.
  [[nodiscard]] bool is_complete() const;
  [[nodiscard]] const Names& warnings() const { return warnings_; }

 private:
  void fill(std::vector<KeptRun> runs, const std::vector<Row>& planned,
            const std::map<std::string, std::size_t>& places);
  void drop_second_copies(Row& row);
  void mark_the_best(std::span<Row> arm);

  Plan plan_;
  std::shared_ptr<const Registry> registry_;
  std::vector<Row> rows_;
  Names keys_;
  bool has_arms_ = false;
  bool is_by_machine_ = false;
  std::size_t planned_ = 0;
  std::size_t missing_ = 0;
  Names warnings_;
};

}  // namespace volley
