#include "assim_tools/regression/update.hpp"

#include <array>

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

double sum_of_squares(std::span<const double> values) {
  return sum_of(values.size(), [&](std::size_t m) { return values[m] * values[m]; });
}

}  // namespace

UpdateFinder::UpdateFinder(const IncrementRule& rule, const ObservationSpace& observations,
                           std::size_t groups, const Marginals& marginals)
    : rule_(rule),
      time_(observations.time()),
      types_(observations.types()),
      groups_(groups),
      marginals_(marginals) {
  if (!marginals.probit) return;
  probit_.emplace(observations.member_values().length());
  group_probit_.emplace(observations.member_values().length() / groups);
}

const Marginal& UpdateFinder::marginal_of(const AcceptedObservation& observation) const {
  return observation.type < 0
             ? marginals_.of_variables[static_cast<std::size_t>(-1 - observation.type)]
             : types_[static_cast<std::size_t>(observation.type)].marginal;
}

bool UpdateFinder::is_transformed(const AcceptedObservation& observation) const {
  return probit_ && marginal_of(observation).kind != Marginal::Kind::normal;
}

void UpdateFinder::mark(std::span<AcceptedObservation> accepted) const {
  if (marginals_.of_variables.empty()) return;
  for (AcceptedObservation& one : accepted)
    one.is_centred = !is_transformed(one) && !marginal_of(one).is_bounded();
}

std::optional<Rows> UpdateFinder::transformed(std::span<const AcceptedObservation> accepted,
                                              const Rows& values) const {
  if (!probit_) return std::nullopt;
  const std::size_t members = values.length();
  Rows rows(values.size(), 2 * members);
  for (const AcceptedObservation& one : accepted) {
    const std::span<double> probits = rows[one.row].first(members);
    std::ranges::copy(values[one.row], probits.begin());
    std::ranges::copy(values[one.row], probits.end());
    if (is_transformed(one) && probit_->fit(marginal_of(one), probits)) probit_->forward(probits);
  }
  return rows;
}

ScalarObservation UpdateFinder::scalar(const AcceptedObservation& observation) const {
  const Marginal marginal = marginals_.of_variables.empty() ? Marginal() : marginal_of(observation);
  return {
      observation.is_centred ? observation.innovation : observation.centre + observation.innovation,
      observation.error_variance,
      observation.origin(),
      observation.index,
      time_,
      marginal.lowest,
      marginal.highest,
      marginal.rule};
}

// These two return the sum of the squared anomalies.

double UpdateFinder::find_linear(std::span<const double> prior,
                                 const AcceptedObservation& observation,
                                 std::span<double> update) const {
  const std::size_t size = prior.size() / groups_;
  double squares = 0;
  for (std::size_t group = 0, first = 0; group < groups_; ++group, first += size) {
    const std::span<double> anomalies = update.subspan(first, size);
    const std::span<double> increments = update.subspan(prior.size() + first, size);
    const double mean = centre(prior.subspan(first, size), anomalies);
    squares = sum_of_squares(anomalies);
    // An earlier observation may have left a spread that is tiny beside the mean. The round-off in
    // the mean would then be a large part of the anomalies' sum, which the regression takes for 0.
    if (mean * mean > 1e8 * squares) {
      centre(std::vector(anomalies.begin(), anomalies.end()), anomalies);
      squares = sum_of_squares(anomalies);
    }
    std::fill(increments.begin(), increments.end(), 0.0);
    // Where an earlier observation has left only round-off, there is nothing to regress on.
    if (!std::isnormal(squares) || squares < 1e-28 * observation.prior_variance) {
      std::fill(anomalies.begin(), anomalies.end(), 0.0);
      continue;
    }
    rule_.increments({anomalies, mean, squares / static_cast<double>(size - 1), group,
                      prior.subspan(first, size)},
                     scalar(observation), increments);
    const double scale = 1 / squares;
    for (double& value : anomalies) value *= scale;
  }
  return squares;
}

/// The probits go back through the transform of the first prior. A new one is fitted to each group
/// of the result, and takes both that and its posterior forward (Anderson 2023).
double UpdateFinder::find_in_probit_space(std::span<const double> probits,
                                          const AcceptedObservation& observation,
                                          std::span<double> update) const {
  const std::size_t members = probits.size();
  std::fill_n(update.begin(), 2 * members, 0.0);
  const std::span<const double> first = (*rows_)[observation.row].last(members);
  values_.assign(first.begin(), first.end());
  if (!probit_->fit(marginal_of(observation), values_)) return 0;
  values_.assign(probits.begin(), probits.end());
  probit_->backward(values_);
  double squares = 0;
  for (std::size_t group = 0; group < groups_; ++group)
    squares = find_for_group(group, observation, update);
  return squares;
}

double UpdateFinder::find_for_group(std::size_t group, const AcceptedObservation& observation,
                                    std::span<double> update) const {
  const Range members = share(values_.size(), groups_, group);
  const std::span<double> values = members.of(values_);
  const std::span<double> anomalies = members.of(update);
  const std::span<double> increments =
      update.subspan(values_.size() + members.begin, members.size());
  const auto nothing = [&] {
    std::ranges::fill(anomalies, 0.0);
    std::ranges::fill(increments, 0.0);
    return 0.0;
  };
  if (!group_probit_->fit(marginal_of(observation), values)) return 0;
  const double mean = centre(values, anomalies);
  const double variance = sum_of_squares(anomalies) / static_cast<double>(members.size() - 1);
  if (!std::isnormal(variance)) return nothing();
  rule_.posterior({anomalies, mean, variance, group, values}, scalar(observation), increments);
  group_probit_->forward(increments);
  group_probit_->forward(values);
  for (std::size_t m = 0; m < values.size(); ++m) increments[m] -= values[m];
  centre(values, anomalies);
  const double squares = sum_of_squares(anomalies);
  if (!std::isnormal(squares)) return nothing();
  for (double& value : anomalies) value /= squares;
  return squares;
}

void UpdateFinder::operator()(std::span<const double> prior, const AcceptedObservation& observation,
                              std::span<double> update) const {
  const std::size_t members = prior.size();
  const double squares = is_transformed(observation)
                             ? find_in_probit_space(prior, observation, update)
                             : find_linear(prior, observation, update);
  const InnovationStatistics statistics{squares, observation.innovation * observation.innovation,
                                        observation.prior_variance, observation.error_variance};
  std::fill_n(&update[2 * members], longest_report - 1, 0.0);
  std::memcpy(&update[2 * members + longest_report - 1], &statistics, sizeof statistics);
}

}  // namespace volley
