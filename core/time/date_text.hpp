#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "core/time.hpp"

// Dates as files and people write them. Text is read whole, or not at all.

namespace volley {

enum class DateOrder : std::uint8_t { unknown, day_first, month_first };
inline constexpr std::array date_order_names{"auto", "day_first", "month_first"};

struct WrittenDate {
  Date date;  ///< In UTC, so its clock may lie outside the day. If it is open, as if day-first.
  double fraction = 0;   ///< Of a second, beyond its clock.
  bool is_open = false;  ///< Like 01/02/2003, its form does not say which number is the month.
  bool is_dotted = false;
  bool has_clock = false;

  /// In the Gregorian calendar. Nothing if there is no such day.
  [[nodiscard]] std::optional<Time> time(DateOrder order) const;
};

/// The origin in CF units, in the forms that UDUNITS-2 allows: "2003-1-31 6:0:0.5 -6:00",
/// "20030131T0600Z", "2003". It does not check that the day exists.
std::optional<WrittenDate> parse_origin(std::string_view text);

/// A table's date: an ISO one, "2003013106", "31.01.2003 06:00", "1/31/2003 6:00 AM", "31-Jan-2003"
/// or "January 31, 2003".
std::optional<WrittenDate> parse_written_date(std::string_view text);

}  // namespace volley
