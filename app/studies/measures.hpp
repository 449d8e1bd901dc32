#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "app/cli/arguments.hpp"
#include "diagnostics/files/summary.hpp"

namespace volley {

inline constexpr Option rank_option{
    "rank-by", "ERROR",
    "analysis (the default), smoothed, forecast, or a forecast's lead such as 72h"};

/// The numbers by which a study tells its runs apart: scores of the variables if there is a truth,
/// and otherwise of the observation types in use.
class Measures {
 public:
  struct Measure {
    std::string heading;
    bool is_an_error;
    bool ranks;
    std::function<double(const Skill&)> of;
  };

  explicit Measures(const Arguments& arguments);
  /// Every setting must be included. Throws if one lacks the error that they are ranked by.
  void include(const Experiment& experiment);

  /// The measures of each subject in turn.
  [[nodiscard]] std::vector<Measure> list() const;
  /// The name of the error that ranks the settings, such as "analysis RMSE".
  [[nodiscard]] std::string ranking() const;

 private:
  [[nodiscard]] bool by_forecast() const { return rank_by_ == "lead" || rank_by_ == "forecast"; }
  void add_scores(const std::string& name, std::vector<Measure>& all) const;

  std::string rank_by_;
  std::optional<Duration> lead_;  ///< The lead at which forecasts are measured.
  Names subjects_;
  bool has_truth_ = false;
  bool has_smoother_ = false;
};

/// The row with the least product of the errors that rank, to which their units make no difference.
/// An empty row is no candidate. There is none if all tie.
std::optional<std::size_t> best_of(const std::vector<std::vector<double>>& rows,
                                   const std::vector<Measures::Measure>& measures);

}  // namespace volley
