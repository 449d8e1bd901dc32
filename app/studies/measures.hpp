#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/cli/arguments.hpp"
#include "app/studies/plan.hpp"

namespace volley {

inline constexpr Option rank_option{
    "rank-by", "ERROR",
    "analysis (the default), smoothed, forecast, or a forecast's lead such as 72h"};

/// Chooses a study's measures: scores of the variables if there is a truth, and otherwise of the
/// observation types in use.
class Measures {
 public:
  explicit Measures(const Arguments& arguments);
  /// Every setting must be included. Throws if one lacks the error that they are ranked by.
  void include(const Experiment& experiment);

  /// The measures of each subject in turn, over the whole domain and then in each region.
  [[nodiscard]] std::vector<StudyMeasure> list() const;
  /// The name of the error that ranks the settings, such as "analysis RMSE".
  [[nodiscard]] std::string ranking() const;

 private:
  [[nodiscard]] bool by_forecast() const { return rank_by_ == "lead" || rank_by_ == "forecast"; }
  void add_scores(const Named<std::string>& subject, const std::string& region,
                  std::vector<StudyMeasure>& all) const;

  std::string rank_by_;
  std::optional<Duration> lead_;              ///< The lead at which forecasts are measured.
  std::vector<Named<std::string>> subjects_;  ///< With their units.
  Names regions_{""};
  bool has_truth_ = false;
  bool has_smoother_ = false;
  bool has_fair_crps_ = false;
};

}  // namespace volley
