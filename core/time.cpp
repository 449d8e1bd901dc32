#include "core/time.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/calendar.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace volley {
namespace {

std::optional<double> seconds_in(std::string_view unit) {
  const std::array<std::pair<double, Names>, 7> units{{
      {1e-9, {"ns", "nanoseconds"}},
      {1e-6, {"us", "µs", "microseconds"}},
      {1e-3, {"ms", "milliseconds"}},
      {1, {"s", "sec", "secs", "second", "seconds"}},
      {60, {"min", "mins", "minute", "minutes"}},
      {3600, {"h", "hr", "hrs", "hour", "hours"}},
      {86400, {"d", "day", "days"}},
  }};
  for (const auto& [seconds, names] : units) {
    if (contains(names, lower_case(unit))) return seconds;
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> parse_seconds(std::string_view text) {
  const std::optional<Quantity> quantity = parse_quantity(text);
  if (!quantity) return std::nullopt;
  if (quantity->value == 0 && quantity->unit.empty()) return 0.0;
  const std::optional<double> unit = seconds_in(quantity->unit);
  return unit ? std::optional(quantity->value * *unit) : std::nullopt;
}

std::string format_duration(Duration duration) {
  const std::int64_t seconds = duration.count();
  if (seconds == 0 || seconds % 60 != 0) return fmt::format("{}s", seconds);
  if (seconds % 3600 != 0) return fmt::format("{}min", seconds / 60);
  if (seconds % 86400 != 0) return fmt::format("{}h", seconds / 3600);
  return fmt::format("{}d", seconds / 86400);
}

TimeAxis::TimeAxis(std::string units, std::string calendar)
    : units_(std::move(units)), calendar_(std::move(calendar)) {
  constexpr std::string_view since = " since ";
  const std::size_t split = lower_case(units_).find(since);
  const std::optional<double> unit = seconds_in(trim(units_.substr(0, split)));
  if (!unit) throw bad_input("the time units {} are not understood", excerpt(units_));
  unit_seconds_ = *unit;

  // DART marks a time without a calendar in all of these ways.
  std::string date = split == std::string::npos ? "" : units_.substr(split + since.size());
  if (date.empty() || date.starts_with("0000-00") ||
      (calendar_.empty() && date.starts_with("000")) ||
      contains({"none", "no calendar", "no_calendar"}, lower_case(calendar_))) {
    units_ = units_.substr(0, split);
    calendar_ = "none";
    return;
  }
  if (calendar_.empty()) calendar_ = "standard";
  date.insert(0, 4 - std::min<std::size_t>(4, date.find('-')), '0');  // xarray wants a whole year.
  units_ = lower_case(units_.substr(0, split + since.size())) + date;
  epoch_ = time_after(date, Duration(0), calendar_);
  date_ = date;
}

Time TimeAxis::decode(double value) const {
  if (!(std::abs(value * unit_seconds_) < longest_time_seconds)) {
    throw bad_input("the time {} {} is missing or out of range", value, units_);
  }
  const Duration offset(std::llround(value * unit_seconds_));
  return has_dates() ? time_after(date_, offset, calendar_) : offset;
}

Time TimeAxis::anchor(double value) {
  const Time time = decode(value);
  anchor_ = time;
  epoch_ = time - Duration(std::llround(value * unit_seconds_));
  return time;
}

TimeAxis TimeAxis::plain() const {
  // xarray has Gregorian dates from 1678 to 2262, and a model's calendar has all years.
  const bool is_near = anchor_ > std::chrono::years(80) && anchor_ < std::chrono::years(660);
  return has_dates() && is_near ? TimeAxis("seconds since 1970-01-01", "proleptic_gregorian")
                                : *this;
}

double TimeAxis::encode(Time time) const {
  return static_cast<double>((time - epoch_).count()) / unit_seconds_;
}

}  // namespace volley
