#include "bindings/embedded/given_observations.hpp"

#include "core/digest.hpp"
#include "core/error.hpp"

namespace volley {

void GivenObservations::check(std::size_t types, std::size_t members) const {
  points.check("observation", types, "observations.types");
  if (points.count == 0) return;
  if (values == nullptr || error_variances == nullptr)
    throw bad_input("the observations need their values and their error variances");
  if ((priors == nullptr) == (observe == nullptr))
    throw bad_input("give either the observations' priors, or a function that works them out");
  for (std::size_t k = 0; k < points.count; ++k) {
    if (std::isinf(values[k]))
      throw bad_input("observation {}: its value is infinite; NaN stands for a missing one",
                      points.numbers[k]);
    if (!std::isnan(values[k]) && !(error_variances[k] > 0 && std::isfinite(error_variances[k])))
      throw bad_input("observation {}: its error variance is {}; expected a positive number",
                      points.numbers[k], error_variances[k]);
  }
  for (std::size_t i = 0; priors != nullptr && i < members * points.count; ++i) {
    if (std::isinf(priors[i]))
      throw bad_input("observation {}: a prior is infinite; NaN stands for an operator that failed",
                      points.numbers[i % points.count]);
  }
}

NumberedObservations::NumberedObservations(const GivenObservations& given, std::size_t usual_type,
                                           Vertical vertical, Time time, const Holders& holders,
                                           Communicator& comm)
    : holders_(holders), comm_(comm) {
  const Points& points = given.points;
  mine_.reserve(points.count);
  for (std::size_t k = 0; k < points.count; ++k) {
    const bool has_value = !std::isnan(given.values[k]);
    mine_.push_back({.location = points.location(k, vertical),
                     .time = time,
                     .value = has_value ? given.values[k] : missing,
                     .error_variance = has_value ? given.error_variances[k] : missing,
                     .type = static_cast<std::int64_t>(points.kind_of(k, usual_type))});
  }
  const auto listed = [&](std::size_t k) {
    const Observation& one = mine_[k];
    const auto& [x, y, z, kind] = one.location;
    return Listed{
        points.numbers[k], 0,
        hash_of(std::array{x, y, z, static_cast<double>(kind), one.value, one.error_variance},
                static_cast<std::uint64_t>(one.type))};
  };
  numbering_ = global_numbering(
      points.count, listed, 1, holders,
      [](const Listed& one) { return fmt::format("observation {}", one.number); }, comm);
}

std::vector<Location> NumberedObservations::typical() const {
  std::vector<Location> locations;
  if (comm_.size() == 1 || holders_.members_on[comm_.rank()].begin > 0) return locations;
  for (const Observation& one : mine_) locations.push_back(one.location);
  return locations;
}

ObservationShare NumberedObservations::hand_over_to(const Distribution& state) {
  ObservationShare share{{}, {}, numbering_.sizes[0]};
  const auto rank_of = [&](std::size_t k) {
    return state.rule().rank_at ? state.rule().rank_at(mine_[k].location)
                                : part_with(numbering_.places[k], share.total, comm_.size());
  };
  Delivery delivery(mine_.size(), rank_of, comm_);
  std::vector<std::size_t> rows =
      delivery.send([&](std::size_t k) { return numbering_.places[k]; });
  const std::vector<Observation> arrived = delivery.send([&](std::size_t k) { return mine_[k]; });
  std::vector<std::size_t>& numbers = share.numbers = rows;
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  share.observations.resize(numbers.size());
  for (std::size_t a = 0; a < rows.size(); ++a) {
    rows[a] =
        static_cast<std::size_t>(std::ranges::lower_bound(numbers, rows[a]) - numbers.begin());
    share.observations[rows[a]] = arrived[a];
  }
  transpose_.emplace(mine_.size(), std::move(delivery), std::move(rows), holders_, comm_);
  return share;
}

}  // namespace volley
