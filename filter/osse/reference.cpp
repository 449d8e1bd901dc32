#include "filter/osse/reference.hpp"

#include "core/elementary.hpp"

namespace volley {

void Reference::add_columns(std::vector<Column>& columns) const {
  for (const std::string& name : space_.names()) {
    columns.push_back({name + "_mean_distance",
                       {{"long_name", "RMS of the analysis mean less the Kalman filter's"}}});
    columns.push_back({name + "_variance_distance",
                       {{"long_name", "RMS of the analysis variance less the Kalman filter's"}}});
    columns.push_back(
        {name + "_optimal_spread", {{"long_name", "analysis spread of the Kalman filter"}}});
  }
}

void Reference::add_distances(CycleReport& report) {
  const Moments own = optimal_->moments(Side::posterior);
  const auto moved = [&](const std::vector<double>& field) {
    return by_slot_from(block_of(field, optimal_->distribution()), distribution_);
  };
  const Moments optimal{moved(own.mean), moved(own.variance)};
  const auto squares_of = [&](std::size_t i) {
    return std::array{math::square(report.analysis.mean[i] - optimal.mean[i]),
                      math::square(report.analysis.variance[i] - optimal.variance[i]),
                      optimal.variance[i]};
  };
  for (const auto& squares : mean_over_(squares_of)) {
    for (const double square : squares) report.statistics.push_back(std::sqrt(square));
  }
}

}  // namespace volley
