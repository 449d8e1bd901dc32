#pragma once

#include <cstdint>
#include <string>

#include "core/time.hpp"

namespace volley {

/// The calendars of the CF conventions. The first three name the Earth's own days, and the others
/// are those of models, whose years are all alike.
enum class Calendar : std::uint8_t {
  gregorian,
  standard,
  julian,
  no_leap,
  all_leap,
  thirty_day_months
};

/// Throws if the name is not known.
Calendar calendar_named(const std::string& name);

inline bool is_of_a_model(Calendar calendar) { return calendar >= Calendar::no_leap; }

int days_in_month(int year, int month, Calendar calendar);

bool exists_in(const Date& date, Calendar calendar);

/// The time since day 0, which is the Gregorian 1601-01-01, or that of a model's own calendar. A
/// day beyond the end of its month runs on into the next.
Time count_of(const Date& date, Calendar calendar = Calendar::gregorian);

/// Inverts `count_of`. Any real day gets its Gregorian date. Throws if the year is beyond 32,000.
Date date_of(Time time, Calendar calendar = Calendar::gregorian);

/// "2003-01-31T06:00:00Z"
std::string format_date(const Date& date);

/// Formats a time as a date if its axis has dates, and otherwise like "day 1.5".
std::string describe(Time time, const TimeAxis& axis);

/// An obs_seq does not say whether it has a calendar. Times from 1700 to 9999 are taken to.
bool looks_like_a_date(Time time);

}  // namespace volley
