#include "core/time/calendar.hpp"

#include <array>
#include <tuple>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"

namespace volley {
namespace {

namespace chrono = std::chrono;

constexpr int first_year = 1601;
constexpr int furthest_year = 32000;
constexpr chrono::sys_days day_zero(chrono::year(first_year) / 1 / 1);

int days_in_year(Calendar calendar) {
  if (calendar == Calendar::thirty_day_months) return 360;
  return calendar == Calendar::all_leap ? 366 : 365;
}

/// The standard calendar is the Julian one until 4 October 1582, after which comes the 15th.
bool is_julian(const Date& date, Calendar calendar) {
  return calendar == Calendar::julian ||
         (calendar == Calendar::standard &&
          std::tuple(date.year, date.month, date.day) < std::tuple(1582, 10, 15));
}

}  // namespace

Calendar calendar_named(const std::string& name) {
  for (const auto& [calendar, names] :
       {std::pair{Calendar::gregorian, Names{"proleptic_gregorian"}},
        {Calendar::standard, {"standard", "gregorian"}},
        {Calendar::julian, {"julian"}},
        {Calendar::no_leap, {"noleap", "365_day", "no_leap"}},
        {Calendar::all_leap, {"all_leap", "366_day"}},
        {Calendar::thirty_day_months, {"360_day", "thirty_day_months"}}}) {
    if (contains(names, lower_case(name))) return calendar;
  }
  throw bad_input("the calendar {} is not known", excerpt(name));
}

int days_in_month(int year, int month, Calendar calendar) {
  if (calendar == Calendar::thirty_day_months) return 30;
  constexpr std::array lengths{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  const bool is_leap = is_of_a_model(calendar)                 ? calendar == Calendar::all_leap
                       : is_julian({year, month, 1}, calendar) ? year % 4 == 0
                                                               : chrono::year(year).is_leap();
  return lengths[static_cast<std::size_t>(month - 1)] + (month == 2 && is_leap ? 1 : 0);
}

bool exists_in(const Date& date, Calendar calendar) {
  const bool was_skipped = calendar == Calendar::standard && date.year == 1582 &&
                           date.month == 10 && date.day > 4 && date.day < 15;
  return std::abs(date.year) <= furthest_year && date.month >= 1 && date.month <= 12 &&
         date.day >= 1 && date.day <= days_in_month(date.year, date.month, calendar) &&
         !was_skipped;
}

Time count_of(const Date& date, Calendar calendar) {
  if (is_of_a_model(calendar)) {
    chrono::days days((date.year - first_year) * days_in_year(calendar) + date.day - 1);
    for (int month = 1; month < date.month; ++month)
      days += chrono::days(days_in_month(date.year, month, calendar));
    return days + date.clock;
  }
  const Time gregorian =
      chrono::sys_days(chrono::year(date.year) / date.month / date.day) - day_zero + date.clock;
  if (!is_julian(date, calendar)) return gregorian;
  const int march_year = (date.month > 2 ? date.year : date.year - 1) + furthest_year + 400;
  return gregorian +
         chrono::days(march_year / 100 - march_year / 400 - (furthest_year + 400) / 400 * 3 - 2);
}

Date date_of(Time time, Calendar calendar) {
  if (time < count_of({-furthest_year, 1, 1}, calendar) ||
      time > count_of({furthest_year, 12, 30}, calendar)) {
    throw bad_input("the time is beyond the year {}", furthest_year);
  }
  const auto day = chrono::floor<chrono::days>(time);
  if (!is_of_a_model(calendar)) {
    const chrono::year_month_day date(day_zero + day);
    return {static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
            static_cast<int>(static_cast<unsigned>(date.day())), time - day};
  }
  const int length = days_in_year(calendar);
  const int days = static_cast<int>(day.count()) + (first_year + furthest_year) * length;
  Date date{days / length - furthest_year, 1, days % length + 1, time - day};
  while (date.day > days_in_month(date.year, date.month, calendar))
    date.day -= days_in_month(date.year, date.month++, calendar);
  return date;
}

std::string format_date(const Date& date) {
  const std::int64_t seconds = date.clock.count();
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", date.year, date.month, date.day,
                     seconds / 3600, seconds / 60 % 60, seconds % 60);
}

std::string describe(Time time, const TimeAxis& axis) {
  return axis.has_dates() && looks_like_a_date(time)
             ? format_date(axis.date_at(time))
             : fmt::format("day {:.10g}", static_cast<double>(time.count()) / 86400);
}

bool looks_like_a_date(Time time) {
  return time >= count_of({1700, 1, 1}) && time < count_of({10000, 1, 1});
}

}  // namespace volley
