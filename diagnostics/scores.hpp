#pragma once

#include <array>
#include <vector>

#include "core/grids/area.hpp"
#include "core/parallel/sums.hpp"
#include "diagnostics/cycle_report.hpp"

namespace volley {

/// Means over one variable. The errors and the CRPS are NaN if there is no truth.
struct Scores {
  static constexpr std::array names{"forecast_rmse", "analysis_rmse", "forecast_spread",
                                    "analysis_spread", "analysis_crps"};
  static bool needs_truth(std::size_t score) { return score < 2 || score == 4; }
  std::array<double, names.size()> values{};

  [[nodiscard]] double forecast_rmse() const { return values[0]; }
  [[nodiscard]] double analysis_rmse() const { return values[1]; }
  [[nodiscard]] double forecast_spread() const { return values[2]; }
  [[nodiscard]] double analysis_spread() const { return values[3]; }
  [[nodiscard]] double analysis_crps() const { return values[4]; }
};

/// Area-weighted means over each variable, whose bits do not depend on the number of ranks.
class SpatialMean {
 public:
  /// Collective.
  SpatialMean(const StateSpace& space, const Distribution& distribution, const Area& region = {});
  /// Other groups of points take the place of the variables. A point may be in none. Collective.
  using GroupOf =
      std::function<std::optional<std::size_t>(std::size_t variable, std::size_t point)>;
  SpatialMean(const StateSpace& space, const Distribution& distribution, std::size_t groups,
              const GroupOf& group_of);

  [[nodiscard]] Communicator& comm() const { return comm_; }
  /// The number of a slot's variable.
  [[nodiscard]] std::size_t variable_of(std::size_t slot) const { return variables_[slot]; }

  /// A slot's weight in the mean over its variable.
  [[nodiscard]] double share_of(std::size_t slot) const {
    return weights_[slot] / areas_[variables_[slot]];
  }

  /// For each variable, the means of the array `values_of(slot)` over its points that are not
  /// masked. Collective.
  template <typename Function, typename Array = std::invoke_result_t<Function, std::size_t>>
  [[nodiscard]] std::vector<Array> operator()(Function values_of) const {
    constexpr std::size_t count = std::tuple_size_v<Array>;
    const std::vector<double> sums = sums_over_ranks(count * areas_.size(), comm_, [&](auto add) {
      for (std::size_t slot = 0; slot < weights_.size(); ++slot) {
        if (weights_[slot] == 0) continue;
        const Array values = values_of(slot);
        for (std::size_t i = 0; i < count; ++i)
          add(count * variables_[slot] + i, weights_[slot] * values[i]);
      }
    });
    std::vector<Array> means(areas_.size());
    for (std::size_t s = 0; s < sums.size(); ++s)
      means[s / count][s % count] = sums[s] / areas_[s / count];
    return means;
  }

 private:
  Communicator& comm_;
  std::vector<double> weights_;
  std::vector<std::uint32_t> variables_;
  std::vector<double> areas_;  ///< Of each variable.
};

/// Returns each variable's scores. `truth` is by slot, if there is one. Collective.
std::vector<Scores> scores_of(const SpatialMean& mean_over, const CycleReport& report,
                              const TrueState& truth);

}  // namespace volley
