#include "assim_tools/serial/small_filter.hpp"

#include <numeric>

namespace volley {

void SmallFilter::find(std::size_t place, const AcceptedObservation& observation,
                       const Station& earlier, UpdateLog& log) {
  std::span<const double> prior = waiting_.get(place);
  if (earlier.count > 0) {
    within_report_.put(0, observation, prior);
    kernel_(within_report_.first(1), log, {&earlier, 1});
    prior = within_report_.get(0);
  }
  const std::size_t members = prior.size();
  const std::span<double> update = log[earlier.first + earlier.count];
  find_update_(prior, observation, update);
  for (std::size_t r = 0; r < earlier.count; ++r) {
    const double* const increments =
        UpdateView<double>{log.row(earlier.first + r), members}.increments();
    update[2 * members + r] =
        std::inner_product(increments, increments + members, update.begin(), 0.0);
  }
}

void SmallFilter::find_all(std::span<const AcceptedObservation> accepted, UpdateLog& log,
                           std::size_t first) {
  for (std::size_t k = 0; k < accepted.size();) {
    Station report = station_of(accepted[k], first + k, 0);
    for (const AcceptedObservation& observation : first_reports(accepted.subspan(k))) {
      find(k++, observation, report, log);
      ++report.count;
    }
    if (k < accepted.size()) regress(accepted.size(), log, {&report, 1});
  }
}

}  // namespace volley
