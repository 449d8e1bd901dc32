#pragma once

#include <filesystem>
#include <optional>
#include <set>

#include "filter/estimator.hpp"
#include "filter/forecast/forecast_check.hpp"
#include "filter/output/folder/work_folder.hpp"
#include "io/ensembles/stored_ensemble.hpp"

namespace volley {

/// The restart files of an external model's members, or of its truth, as its program advances them.
/// They carry the variables that are not analysed from cycle to cycle. All calls are collective.
class RestartRun {
 public:
  /// Of the first `members` of `start`.
  RestartRun(Context context, StoredEnsemble start, std::size_t members, bool is_truth)
      : context_(std::move(context)),
        first_(start),
        files_(std::move(start)),
        members_(members),
        is_truth_(is_truth) {}

  /// As they now are.
  [[nodiscard]] const StoredEnsemble& files() const { return files_; }

  /// Puts the members into new copies of the files, has the program advance those, and reads the
  /// members back.
  void forecast(const Cycle& cycle, EnsembleComplete& members, const Distribution& distribution);
  void checkpoint(Archive& archive);

 private:
  [[nodiscard]] std::string name() const { return is_truth_ ? "truth" : "members"; }
  /// The time that the files should give for a time of the run. Nothing if they had none at first.
  [[nodiscard]] std::optional<ValidTime> own_time_at(Time time) const;
  [[nodiscard]] std::filesystem::path log_of(std::size_t member) const;
  /// What is to be said of some members, with the last words of the first one's log.
  [[nodiscard]] std::string account_of(const Cycle& cycle, std::span<const std::size_t> members,
                                       const std::string& cause,
                                       const std::filesystem::path& log) const;
  [[nodiscard]] Progression advance(const Cycle& cycle, std::size_t member,
                                    const std::filesystem::path& file) const;
  /// Throws for a forecast that has certainly failed, and warns of one that may have.
  void report(const Cycle& cycle, const ForecastDoubt& doubt);
  void move_on_to(const std::filesystem::path& folder);

  Context context_;
  StoredEnsemble first_;
  StoredEnsemble files_;
  std::size_t members_;
  bool is_truth_;
  std::filesystem::path folder_;  ///< That holds them, once they are copies.
  std::optional<Time> time_;      ///< The run's, at the end of their last forecast.
  /// The members and causes that have been warned of, each only once.
  std::set<std::pair<std::size_t, std::string>> warned_;
};

}  // namespace volley
