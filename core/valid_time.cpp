#include "core/valid_time.hpp"

#include "core/time/calendar.hpp"

namespace volley {

ValidTime::ValidTime(Time time, const TimeAxis& axis) : when_(time) {
  if (axis.has_model_calendar()) when_ = axis.date_at(time);
}

std::optional<Time> ValidTime::on(const TimeAxis& axis) const {
  if (const Date* const date = std::get_if<Date>(&when_)) return axis.time_at(*date);
  const Time time = std::get<Time>(when_);
  return axis.has_model_calendar() ? axis.time_at(date_of(time)) : time;
}

TimeAxis anchored_at(Time time, const TimeAxis& axis) {
  TimeAxis anchored(axis.units(), axis.calendar());
  anchored.anchor(axis.encode(time));
  return anchored;
}

}  // namespace volley
