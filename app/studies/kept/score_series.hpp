#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "diagnostics/scores.hpp"

namespace volley {

/// A run's scores against time, which a kept run has in scores.csv.
struct ScoreSeries {
  Names variables;
  std::vector<double> seconds{};              ///< From the start of the run to each analysis.
  std::vector<std::vector<Scores>> cycles{};  ///< Each has the scores of each variable.

  /// From scores.csv, or else from diagnostics.nc and without the seconds. It has no cycles if the
  /// folder has neither.
  static ScoreSeries read(const std::filesystem::path& folder, const Names& variables);
  void write(const std::filesystem::path& folder) const;
};

}  // namespace volley
