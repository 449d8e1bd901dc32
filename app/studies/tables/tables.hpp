#pragma once

#include <string>
#include <vector>

#include "app/studies/tables/study_table.hpp"

// The views of a StudyTable.

namespace volley {

/// What a study prints and writes.
struct Tables {
  std::string text{};
  std::vector<Named<std::string>> files{};
  Names warnings{};
  int status = 0;
};

Tables sweep_tables(const StudyTable& table);
Tables comparison_tables(const StudyTable& table);
Tables verification_tables(const StudyTable& table);
Tables benchmark_tables(const StudyTable& table);

/// The text of runs.csv. `store` is the name of the folder that has the runs.
std::string list_of_runs(const StudyTable& table, const std::string& store);

/// Ends the tables of a sweep or a comparison. With arms, each one's best is paired with each
/// earlier one's, in the file `name`. It warns if the settings' truths differ.
void add_pairs(const StudyTable& table, const std::string& name, Tables& tables);

/// What to bear in mind of a best row, in brackets, or nothing. A better value may lie beyond those
/// that were tried.
std::string doubt_about(const StudyTable::Row& best, std::span<const StudyTable::Row> rows);

/// "better", "worse" or "not clear". It is empty if there is no interval.
std::string verdict_on(const StudyTable::Row& row, const StudyTable::Row& against,
                       const Estimate& change);

/// The first run of a verification that differs from the one that it should equal, and that one.
std::optional<std::pair<const KeptRun*, const KeptRun*>> first_mismatch(const StudyTable& table);

inline Cells operator+(Cells first, const Cells& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Such as "0.21 +- 0.03".
inline std::string with_margin(const Estimate& estimate, int digits = 4) {
  return figure(estimate.mean, digits) +
         (std::isnan(estimate.margin) ? "" : " +- " + figure(estimate.margin, 2));
}

}  // namespace volley
