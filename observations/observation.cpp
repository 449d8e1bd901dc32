#include "observations/observation.hpp"

#include <cmath>
#include <numeric>

#include "core/error.hpp"
#include "core/time/calendar.hpp"
#include "core/valid_time.hpp"
#include "io/text_file.hpp"
#include "observations/quality_control.hpp"

namespace volley {

std::string type_name(std::string_view text) {
  std::string name = as_utf8(std::string(text));
  std::ranges::replace_if(
      name, [](unsigned char c) { return c <= ' '; }, '_');
  return name;
}

void ObservationSequence::move_to(const TimeAxis& other) {
  if (!axis.has_model_calendar() && !other.has_model_calendar()) return;
  for (Observation& observation : observations) {
    const std::optional<Time> time = ValidTime(observation.time, axis).on(other);
    if (!time)
      throw bad_input("an observation is at {}, a day that the {} calendar lacks",
                      format_date(axis.date_at(observation.time)),
                      other.has_model_calendar() ? other.calendar() : "Gregorian");
    observation.time = *time;
  }
  axis = other;
}

std::int64_t ObservationSequence::number_of_type(std::string_view text) {
  const std::string name = type_name(text);
  const auto number = std::find(type_names.begin(), type_names.end(), name) - type_names.begin();
  if (number == std::ssize(type_names)) type_names.emplace_back(name);
  if (type_names.size() > most_types) throw bad_input("there are more than {} types", most_types);
  return number;
}

void ObservationSequence::add(const Observation& observation) {
  const double variance = observation.error_variance;
  // Only a run knows which flags reject an observation, and it looks at the others' errors again.
  const double highest_accepted = variance < 0 ? QualityControl().input_threshold : 0;
  const bool may_be_rejected = observation.input_flag > highest_accepted;
  if ((std::isfinite(observation.value) || !has_values) && !may_be_rejected &&
      !(variance >= 0 && std::isfinite(variance))) {
    throw bad_input("the error variance of record {} is {}, but must be zero or more",
                    observations.size() + 1, variance);
  }
  observations.push_back(observation);
}

void ObservationSequence::select(std::span<const std::size_t> places) {
  observations = selected(std::move(observations), places);
  details = selected(std::move(details), places);
  stations = selected(std::move(stations), places);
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
