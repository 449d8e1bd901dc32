#pragma once

#include <filesystem>
#include <optional>
#include <set>

#include "diagnostics/files/failed_forecast.hpp"
#include "filter/forecast/forecast_jobs.hpp"
#include "filter/output/folder/work_folder.hpp"
#include "io/ensembles/stored_ensemble.hpp"

namespace volley {

/// How an outside program has fared, with the truth and with the members.
struct ProgramRecord {
  std::vector<FailedForecast> failures;
  bool has_left_the_truth =
      false;  ///< In the last forecast, neither its time nor its values moved.
};

/// The restart files of an external model's members, or of its truth, as its program advances them.
/// They carry the variables that are not analysed from cycle to cycle. All calls are collective.
class RestartRun {
 public:
  /// Of the first `members` of `start`.
  RestartRun(Context context, StoredEnsemble start, std::size_t members, bool is_truth);

  /// As they now are.
  [[nodiscard]] const StoredEnsemble& files() const { return files_; }

  /// Puts the members into new copies of the files, has the program advance those, and reads the
  /// members back. There are fewer of them if any has been dropped.
  void forecast(const Cycle& cycle, EnsembleComplete& members, const Distribution& distribution);
  /// On restoring, it leaves room in `members` for just those that are left.
  void checkpoint(Archive& archive, EnsembleComplete& members);

 private:
  /// Places among the members that are left.
  using Places = std::vector<std::size_t>;

  [[nodiscard]] std::string name() const { return is_truth_ ? "truth" : "members"; }
  /// The time that the files should give for a time of the run. Nothing if they had none at first.
  [[nodiscard]] std::optional<ValidTime> own_time_at(Time time) const;
  [[nodiscard]] std::size_t number_of(std::size_t place) const {
    return is_truth_ ? 0 : left_[place] + 1;
  }
  [[nodiscard]] std::vector<std::filesystem::path> paths_in(
      const std::filesystem::path& folder) const;
  [[nodiscard]] std::filesystem::path log_of(std::size_t place) const;
  /// What is to be said of some members, with the last words of the first one's log.
  [[nodiscard]] std::string account_of(const Cycle& cycle, const Places& places,
                                       const std::string& cause,
                                       const std::filesystem::path& log) const;

  [[nodiscard]] std::vector<ForecastJob> jobs_for(const Cycle& cycle,
                                                  const std::filesystem::path& folder,
                                                  const Places& places, std::size_t attempt) const;
  /// Advances the files in a folder, and returns the members that it has had to give up.
  Places advance(const Cycle& cycle, const std::filesystem::path& folder);
  [[nodiscard]] std::size_t bearable_losses() const;
  /// Ends the run for these failures.
  [[noreturn]] void give_up(const Cycle& cycle, const Places& failed,
                            std::span<const JobOutcome> outcomes) const;
  void note_failure(const Cycle& cycle, std::size_t place, std::size_t attempt,
                    const std::string& cause, const std::string& outcome);
  /// The truth goes first, so only the members show that the program should have moved its time.
  void judge_the_truth(const Cycle& cycle, std::span<const JobOutcome> outcomes) const;
  void warn_of(const Cycle& cycle, const ForecastDoubt& doubt);
  void move_on_to(const std::filesystem::path& folder);

  Context context_;
  StoredEnsemble first_;
  StoredEnsemble files_;
  std::vector<std::size_t> left_;  ///< Of the first members, from 0.
  bool is_truth_;
  std::filesystem::path folder_;  ///< That holds them, once they are copies.
  std::optional<Time> time_;      ///< The run's, at the end of their last forecast.
  std::size_t losses_ = 0;        ///< How many have been dropped or replaced.
  /// The members and causes that have been warned of, each only once.
  std::set<std::pair<std::size_t, std::string>> warned_;
};

/// Saves or restores the record of a run's failed forecasts.
void checkpoint_failures(Archive& archive, std::vector<FailedForecast>& failures);

}  // namespace volley
