#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "core/process/stopwatch.hpp"
#include "diagnostics/files/failed_forecast.hpp"
#include "diagnostics/files/provenance.hpp"
#include "diagnostics/innovations.hpp"
#include "diagnostics/reliability.hpp"
#include "diagnostics/scores.hpp"

namespace volley {

/// One variable's scores, as means over the forecasts that were launched.
struct ForecastSkill {
  struct Lead {
    Duration time;
    double rmse;
    double spread;
    double crps;
    double anomaly_correlation;
  };

  std::size_t count = 0;
  std::vector<Lead> leads{};  ///< From the analysis itself, cycle by cycle.
};

/// A score that only some experiments ask for, and its place in summary.json.
struct ScoreDetail {
  using Value = std::variant<double, std::vector<double>, std::string, ForecastSkill>;

  std::string region;  ///< Empty for the whole domain.
  Names path;
  Value value;
};

/// What a run achieved. All but `flags` leave out the burn-in.
struct Skill {
  std::size_t cycles = 0;
  std::size_t scored_cycles = 0;
  std::vector<Named<Scores>> scores;            ///< Time means, by variable.
  std::vector<Named<Innovations>> innovations;  ///< By type.
  std::vector<Named<double>> statistics;        ///< Time means of the method's own.
  std::vector<Named<Reliability>> reliability;  ///< By variable, if there is a truth.
  std::vector<Named<ForecastSkill>> forecasts;  ///< By variable, if any are asked for.
  std::vector<ScoreDetail> details;
  /// Histograms by type, for an external model.
  std::optional<std::vector<Named<std::vector<double>>>> observation_ranks;
  std::string divergence;              ///< A warning, if the filter diverged.
  std::uint64_t reaching_nothing = 0;  ///< Of the observations assimilated.
  std::map<Flag, std::uint64_t> flags;

  /// NaN if there is none of that name.
  [[nodiscard]] double statistic(const std::string& name) const;
};

/// What a run cost one rank.
struct Cost {
  std::array<double, phase_names.size()> seconds{};
  AnalysisCost analysis{};
  double messages = 0;
  double bytes = 0;
  double peak_memory = 0;  ///< NaN on simulated hosts, which share one process.

  [[nodiscard]] double of(Phase phase) const { return seconds[static_cast<std::size_t>(phase)]; }
  [[nodiscard]] double total_seconds() const;
};

/// The costs of all ranks, in order.
std::vector<Cost> gather_costs(const Cost& mine, Communicator& comm);

/// The ranks' mean seconds, their total traffic and flops, and the largest one's memory.
Cost overall(const std::vector<Cost>& costs);

struct Summary {
  /// The version of the layout of summary.json. In version 1, an ensemble's digest was the hash of
  /// its members one after another.
  static constexpr int format_version = 2;

  std::size_t elements = 0;
  std::string digest;
  /// The digests of all else that a next run would start from, such as inflation factors.
  std::vector<Named<std::string>> handed_on;
  std::string failure;  ///< Why the run stopped early, if it did.
  std::vector<FailedForecast> failed_forecasts;
  Skill skill;
  std::vector<Cost> costs;
  bool emulated = false;   ///< The times include an emulated network's.
  bool simulated = false;  ///< They are those of simulated hosts.
  Provenance provenance;

  [[nodiscard]] std::string json() const;
};

/// A summary.json of any release, as other commands read it.
struct StoredSummary {
  int format_version = Summary::format_version;
  std::string version;
  std::string digest;
  std::string failure;
  bool diverged = false;
  std::size_t lost_members = 0;  ///< That were dropped or replaced.
  Names variables;
  std::map<std::string, std::string> handed_on;
  /// All its scores and counts, by paths such as "scores/h/analysis_rmse". A forecast's scores go
  /// by the seconds of their lead, as in "forecasts/h/rmse/3600".
  std::map<std::string, double> scores;
  std::vector<Named<double>> statistics;
  std::size_t elements = 0;
  double assimilated = 0;
  std::vector<Cost> costs;
  bool emulated = false;
  bool simulated = false;
  Provenance provenance;  ///< It has no commit if the release recorded none.

  /// NaN if it has none at that path.
  [[nodiscard]] double score(const std::string& path) const;
};
/// Throws if the file is damaged, or of a later version.
StoredSummary read_summary(const std::filesystem::path& path);
StoredSummary as_stored(const Summary& summary);

}  // namespace volley
