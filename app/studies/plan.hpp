#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/text.hpp"

// What a study asks for. It is kept beside the runs, so that its tables need no experiment file.

namespace volley {

/// One row of a study: an arm, a value for each varied key, and its repeats.
struct Setting {
  std::string arm{};
  std::vector<std::pair<std::string, std::string>> values{};  ///< By key, as YAML.
  std::map<std::string, std::string> launch{};  ///< How it is run, such as on how many "ranks".
  std::string identity{};    ///< A hash of its inputs and of its resolved settings but the seed.
  bool is_regional = false;  ///< Its bits depend on the number of ranks.
  /// The number of its first repeat. Runs of two settings that have one number are a pair.
  std::uint64_t first = 1;
  std::size_t repeats = 1;

  /// In words, such as "satellite: a=1 b=x".
  [[nodiscard]] std::string name() const;
  /// A hash of its arm, values and launch, which is the same in every study.
  [[nodiscard]] std::string code() const;
  // These are empty if it has none.
  [[nodiscard]] std::string value_of(const std::string& key) const;
  [[nodiscard]] std::string launched(const std::string& what) const;
};

/// The ranks on which a setting is launched.
std::size_t ranks_of(const Setting& setting);

/// A number by which a study tells its runs apart.
struct StudyMeasure {
  std::string name;
  std::string path;  ///< Among the scores of a StoredSummary.
  std::string units{};
  std::string region{};
  bool is_an_error = false;
  bool ranks = false;       ///< It decides which setting is best.
  bool is_averaged = true;  ///< Otherwise only runs.csv has it.

  [[nodiscard]] std::string heading() const {
    return region.empty() ? name : name + " in " + region;
  }
};

struct Plan {
  std::string command{};
  std::vector<Setting> settings{};
  std::vector<StudyMeasure> measures{};
  std::string ranking{};   ///< The error that ranks the settings, such as "analysis RMSE".
  std::string record{};    ///< The study as an experiment file.
  std::size_t growth = 0;  ///< Of the problem for which a benchmark predicts, if it is another.
  /// The experiment's keys and values as they were written, before any arm or variation.
  std::map<std::string, std::string> keys{};
  /// The changes of each arm, and the digests of the inputs of each name.
  std::map<std::string, std::set<std::string>> parts{};

  /// Why `other` is of another experiment. It is empty if their runs can share a table.
  [[nodiscard]] std::string difference_from(const Plan& other) const;
  [[nodiscard]] bool has_the_settings_of(const Plan& other) const;
  /// Adds the settings of a later plan. If that has all of these, its order is taken.
  void merge(const Plan& later);
  /// This plan, with places for the runs that an earlier one has left, though it asks for no more.
  [[nodiscard]] Plan after(Plan earlier) const;
};

}  // namespace volley
