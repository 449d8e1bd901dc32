#pragma once

#include <optional>
#include <string>

#include "core/time.hpp"

namespace volley {

/// The time that lies `offset` after a date such as "2003-1-1 6:00" or "2003-01-01T06:00:00Z", in a
/// CF calendar. The result has that calendar's year, month and day, counted as DART's Gregorian.
Time time_after(const std::string& date, Duration offset, const std::string& calendar);

/// "2003-01-31", with an optional "T06:00", ":00" and "Z" or "+02:00".
std::optional<Time> parse_iso_time(const std::string& text);
std::string format_iso_time(Time time);

/// An obs_seq does not say whether it has a calendar. Times from 1700 to 9999 are taken to.
bool looks_like_a_date(Time time);

}  // namespace volley
