#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "filter/estimator.hpp"
#include "filter/forecast/forecast_check.hpp"
#include "models/external/program/placeholders.hpp"

namespace volley {

/// One try at a member's forecast by the outside program.
struct ForecastJob {
  MemberForecast forecast;
  std::filesystem::path scratch;  ///< A folder that it may make.
  std::filesystem::path result;   ///< Where its file is put.
  std::filesystem::path log;
};

struct JobOutcome {
  bool has_run = false;
  Progression progression{};
  std::string failure{};  ///< Its cause. Empty if it has succeeded.
};

/// What the jobs of one cycle share.
struct JobSetting {
  const Context& context;
  const StoredEnsemble& first;  ///< The files as they were at the start of the run.
  std::size_t cycle;
  /// The times that the files should give before and after, if they had any at first.
  std::optional<ValidTime> start;
  std::optional<ValidTime> end;
};

/// Shares the jobs among the ranks, with no more under way than the program allows. Once more than
/// `bearable` have failed on a rank, no rank starts another. All ranks get all the outcomes. Throws
/// if a job cannot be prepared, or if the run is interrupted. Collective.
std::vector<JobOutcome> run_jobs(std::span<const ForecastJob> jobs, const JobSetting& setting,
                                 std::size_t bearable);

}  // namespace volley
