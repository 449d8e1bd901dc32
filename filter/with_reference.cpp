#include "filter/with_reference.hpp"

#include <cmath>
#include <utility>

#include "core/elementary.hpp"

namespace volley {

WithReference::WithReference(const StateSpace& space, std::unique_ptr<Estimator> subject,
                             std::unique_ptr<Estimator> reference)
    : space_(space),
      mean_over_(space),
      subject_(std::move(subject)),
      reference_(std::move(reference)) {}

std::vector<Column> WithReference::statistics() const {
  std::vector<Column> columns = subject_->statistics();
  for (const std::string& name : space_.names()) {
    columns.push_back({name + "_mean_distance",
                       {{"long_name", "RMS of the analysis mean less the Kalman filter's"}}});
    columns.push_back({name + "_variance_distance",
                       {{"long_name", "RMS of the analysis variance less the Kalman filter's"}}});
    columns.push_back(
        {name + "_optimal_spread", {{"long_name", "analysis spread of the Kalman filter"}}});
  }
  return columns;
}

void WithReference::forecast(const Cycle& cycle) {
  subject_->forecast(cycle);
  reference_->forecast(cycle);
}

CycleReport WithReference::analyse(const Cycle& cycle) {
  CycleReport report = subject_->analyse(cycle);
  const Moments optimal = reference_->analyse(cycle).analysis;
  if (report.analysis.mean.empty()) return report;  // Only rank 0 has it.
  for (const Variable& variable : space_.variables()) {
    for (const auto moment : {&Moments::mean, &Moments::variance}) {
      report.statistics.push_back(std::sqrt(mean_over_(variable, [&](std::size_t i) {
        return math::square((report.analysis.*moment)[i] - (optimal.*moment)[i]);
      })));
    }
    report.statistics.push_back(
        std::sqrt(mean_over_(variable, [&](std::size_t i) { return optimal.variance[i]; })));
  }
  return report;
}

}  // namespace volley
