#include "observations/observation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/error.hpp"

namespace volley {

std::int64_t ObservationSequence::number_of_type(std::string_view name) {
  const auto number = std::find(type_names.begin(), type_names.end(), name) - type_names.begin();
  if (number == std::ssize(type_names)) type_names.emplace_back(name);
  if (type_names.size() > most_types) throw bad_input("there are more than {} types", most_types);
  return number;
}

void ObservationSequence::add(const Observation& observation) {
  const double variance = observation.error_variance;
  if ((std::isfinite(observation.value) || !has_values) &&
      !(variance >= 0 && std::isfinite(variance))) {
    throw bad_input("the error variance of record {} is {}, but must be zero or more",
                    observations.size() + 1, variance);
  }
  observations.push_back(observation);
}

std::vector<std::size_t> ObservationSequence::time_order() const {
  std::vector<std::size_t> order(observations.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return observations[a].time < observations[b].time;
  });
  return order;
}

}  // namespace volley
