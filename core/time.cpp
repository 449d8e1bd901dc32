#include "core/time.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "core/time/calendar.hpp"
#include "core/time/date_text.hpp"
#include "core/units.hpp"

namespace volley {
namespace {

/// The unit, and the origin if there is one.
std::pair<std::string, std::string> split_time_units(const std::string& units) {
  for (const std::string_view word : {" since ", " after ", " from ", " ref ", "@"}) {
    const std::size_t at = lower_case(units).find(word);
    if (at == std::string::npos) continue;
    return {std::string(trim(units.substr(0, at))),
            std::string(trim(units.substr(at + word.size())))};
  }
  return {units, ""};
}

}  // namespace

std::optional<double> parse_seconds(std::string_view text) {
  const std::optional<Quantity> quantity = parse_quantity(text);
  if (!quantity) return std::nullopt;
  if (quantity->value == 0 && quantity->unit.empty()) return 0.0;
  if (quantity->unit.find_first_of("0123456789") != std::string::npos) return std::nullopt;
  const std::optional<double> unit = size_of_unit(quantity->unit, Measure::time);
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
  auto [unit, origin] = split_time_units(units_);
  // DART marks a time without a calendar in all of these ways. The standard one has no year 0.
  if (origin.empty() || origin.starts_with("0000-00") ||
      (calendar_.empty() && origin.starts_with("0000-")) ||
      contains({"none", "no calendar", "no_calendar"}, lower_case(calendar_))) {
    calendar_ = "none";
    read_unit(unit);
    units_ = unit;
    return;
  }
  if (calendar_.empty()) calendar_ = "standard";
  kind_ = calendar_named(calendar_);
  read_unit(unit);
  read_origin(origin);
  origin.insert(0, origin.front() == '-' ? 0 : 4 - std::min<std::size_t>(4, origin.find('-')),
                '0');  // xarray wants a whole year.
  if (lower_case(unit).ends_with('s')) unit = lower_case(unit);
  units_ = (unit_months_ > 0 ? "days" : unit) + " since " + origin;
  shift_ = decode(0) - in_own_calendar(0);
}

void TimeAxis::read_unit(const std::string& unit) {
  unit_months_ = has_dates() ? months_in(unit) : 0;
  if (unit_months_ > 0 && kind_ != Calendar::thirty_day_months) {
    caveat_ = fmt::format(
        "{} is read in the calendar's own months and years, not in UDUNITS-2's mean ones",
        excerpt(units_));
  }
  const std::optional<double> seconds =
      unit_months_ > 0 ? 86400 : size_of_unit(unit, Measure::time);
  if (!seconds) throw bad_input("the time units {} are not understood", excerpt(units_));
  unit_seconds_ = *seconds;
}

void TimeAxis::read_origin(const std::string& text) {
  const std::optional<WrittenDate> origin = parse_origin(text);
  if (!origin || !exists_in(origin->date, kind_)) {
    throw bad_input(
        "the time origin {} is not a date of the {} calendar, such as 2003-01-31 06:00:00 +02:00",
        excerpt(text), calendar_);
  }
  origin_ = origin->date;
  origin_fraction_ = origin->fraction;
}

bool TimeAxis::has_model_calendar() const { return is_of_a_model(kind_); }

Time TimeAxis::in_own_calendar(double value) const {
  constexpr double most_months = 12 * 32001;
  const double months = value * unit_months_;
  if (!(std::abs(value * unit_seconds_) < longest_time_seconds &&
        std::abs(12.0 * origin_.year + months) < most_months)) {
    throw bad_input("the time {} {} is missing or out of range", value, units_);
  }
  if (unit_months_ == 0)
    return count_of(origin_, kind_) +
           Duration(std::llround(value * unit_seconds_ + origin_fraction_));
  const auto after = [&](double whole_months) {
    const double count = 12.0 * origin_.year + origin_.month - 1 + whole_months;
    Date date = origin_;
    date.year = static_cast<int>(std::floor(count / 12));
    date.month = static_cast<int>(count) - 12 * date.year + 1;
    date.day = std::min(date.day, days_in_month(date.year, date.month, kind_));
    return count_of(date, kind_);
  };
  const double whole = std::floor(months);
  return after(whole) +
         Duration(std::llround((months - whole) *
                               static_cast<double>((after(whole + 1) - after(whole)).count())));
}

Time TimeAxis::decode(double value) const {
  const Time own = in_own_calendar(value);
  return has_model_calendar() ? count_of(date_of(own, kind_)) : own;
}

Time TimeAxis::anchor(double value) {
  anchor_ = decode(value);
  shift_ = anchor_ - in_own_calendar(value);
  return anchor_;
}

Time TimeAxis::count_on(double value) const { return in_own_calendar(value) + shift_; }

double TimeAxis::encode(Time time) const {
  return (static_cast<double>((time - shift_ - count_of(origin_, kind_)).count()) -
          origin_fraction_) /
         unit_seconds_;
}

Date TimeAxis::date_at(Time time) const { return date_of(time - shift_, kind_); }

std::optional<Time> TimeAxis::time_at(const Date& date) const {
  const Calendar calendar = has_model_calendar() ? kind_ : Calendar::gregorian;
  return exists_in(date, calendar) ? std::optional(count_of(date, calendar) + shift_)
                                   : std::nullopt;
}

TimeAxis TimeAxis::plain() const {
  // xarray has Gregorian dates from 1678 to 2262.
  const bool is_near = anchor_ > std::chrono::years(80) && anchor_ < std::chrono::years(660);
  return has_dates() && is_near && !has_model_calendar()
             ? TimeAxis("seconds since 1970-01-01", "proleptic_gregorian")
             : *this;
}

}  // namespace volley
