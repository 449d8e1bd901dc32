#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "core/process/stopwatch.hpp"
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

/// What a run achieved. All but `flags` leave out the burn-in.
struct Skill {
  std::size_t cycles = 0;
  std::size_t scored_cycles = 0;
  std::vector<Named<Scores>> scores;            ///< Time means, by variable.
  std::vector<Named<Innovations>> innovations;  ///< By type.
  std::vector<Named<double>> statistics;        ///< Time means of the method's own.
  std::vector<Named<Reliability>> reliability;  ///< By variable, if there is a truth.
  std::vector<Named<ForecastSkill>> forecasts;  ///< By variable, if any are asked for.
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
  std::string failure;  ///< Why the run stopped early, if it did.
  Skill skill;
  std::vector<Cost> costs;
  bool emulated = false;   ///< The times include an emulated network's.
  bool simulated = false;  ///< They are those of simulated hosts.

  [[nodiscard]] std::string json() const;
};

/// What one run needs of another's summary.json.
struct StoredSummary {
  std::string digest;
  std::string skill;  ///< All its scores and counts, as text.
  std::size_t elements = 0;
  double assimilated = 0;
  std::vector<Cost> costs;
  bool emulated = false;
  bool simulated = false;
};
StoredSummary read_summary(const std::filesystem::path& path);

}  // namespace volley
