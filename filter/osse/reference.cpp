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
  const Moments optimal = optimal_->moments(Side::posterior);
  if (report.analysis.mean.empty()) return;  // Only rank 0 has it.
  for (const Variable& variable : space_.variables()) {
    for (const auto moment : {&Moments::mean, &Moments::variance}) {
      report.statistics.push_back(std::sqrt(mean_over_(variable, [&](std::size_t i) {
        return math::square((report.analysis.*moment)[i] - (optimal.*moment)[i]);
      })));
    }
    report.statistics.push_back(
        std::sqrt(mean_over_(variable, [&](std::size_t i) { return optimal.variance[i]; })));
  }
}

}  // namespace volley
