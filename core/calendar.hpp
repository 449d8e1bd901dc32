#pragma once

#include <string>

#include "core/time.hpp"

namespace volley {

/// The time that lies `offset` after a date such as "2003-1-1 6:00" or "2003-01-01T06:00:00Z", in a
/// CF calendar. The result has that calendar's year, month and day, counted as DART's Gregorian.
Time time_after(const std::string& date, Duration offset, const std::string& calendar);

}  // namespace volley
