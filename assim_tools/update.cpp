#include "assim_tools/update.hpp"

#include <array>
#include <cstring>

namespace volley {
namespace {

/// In four interleaved parts, since each addition must wait for the last.
template <typename Term>
double sum_of(std::size_t count, Term term) {
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size()) {
    for (std::size_t part = 0; part < sums.size(); ++part) sums[part] += term(i + part);
  }
  for (; i < count; ++i) sums[0] += term(i);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/// Fills `anomalies`, and returns the mean.
double centre(std::span<const double> values, std::span<double> anomalies) {
  // Of differences from one member, so that equal members have exactly no spread.
  const double sum = sum_of(values.size(), [&](std::size_t m) { return values[m] - values[0]; });
  const double mean = values[0] + sum / static_cast<double>(values.size());
  for (std::size_t m = 0; m < values.size(); ++m) anomalies[m] = values[m] - mean;
  return mean;
}

}  // namespace

void compute_update(const IncrementRule& rule, std::span<const double> prior,
                    const AcceptedObservation& observation, Time time, std::size_t groups,
                    std::span<double> update) {
  const std::size_t members = prior.size();
  const std::size_t size = members / groups;
  double squares = 0;
  for (std::size_t group = 0, first = 0; group < groups; ++group, first += size) {
    const std::span<double> anomalies = update.subspan(first, size);
    const std::span<double> increments = update.subspan(members + first, size);
    const double mean = centre(prior.subspan(first, size), anomalies);
    squares = sum_of(size, [&](std::size_t m) { return anomalies[m] * anomalies[m]; });
    std::fill(increments.begin(), increments.end(), 0.0);
    if (!std::isnormal(squares)) {
      std::fill(anomalies.begin(), anomalies.end(), 0.0);
      continue;
    }
    rule.increments({anomalies, mean, squares / static_cast<double>(size - 1), group},
                    {observation.innovation, observation.error_variance, observation.centre,
                     observation.index, time},
                    increments);
    const double scale = 1 / squares;
    for (double& value : anomalies) value *= scale;
  }
  const InnovationStatistics statistics{squares, observation.innovation * observation.innovation,
                                        observation.prior_variance, observation.error_variance};
  std::fill_n(&update[2 * members], longest_report - 1, 0.0);
  std::memcpy(&update[2 * members + longest_report - 1], &statistics, sizeof statistics);
}

}  // namespace volley
