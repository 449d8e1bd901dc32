#include "observations/formats/table/time_columns.hpp"

#include <algorithm>

#include "core/time/date_text.hpp"

namespace volley {
namespace {

/// In the order in which they are preferred.
Names date_names() {
  return {"valid_time", "time",      "time_utc",     "datetime", "date_time",
          "date/time",  "timestamp", "datetime_utc", "date",     "date_utc"};
}

Names clock_names() { return {"time", "time_utc", "time_of_day", "hhmm", "utc"}; }
Names hour_names() { return {"hour", "hours", "hr", "hh", "hour_utc"}; }

bool holds_dates(const CsvFile& file, std::size_t column) {
  return file.rows() > 0 && parse_written_date(file.text(0, column));
}

/// A spreadsheet shows a date alone as its midnight, so midnights do not count.
bool holds_clocks(const CsvFile& file, std::size_t column) {
  for (std::size_t row = 0; row < file.rows(); ++row) {
    const std::optional<WrittenDate> date = parse_written_date(file.text(row, column));
    if (date && date->date.clock != Duration(0)) return true;
  }
  return false;
}

template <typename Test>
std::optional<std::size_t> first_of(const CsvFile& file, const Names& names, Test suits) {
  for (const std::string& name : names) {
    const std::optional<std::size_t> column = file.find({name});
    if (column && suits(*column)) return column;
  }
  return std::nullopt;
}

}  // namespace

bool means_utc(std::string_view word) {
  return contains({"utc", "gmt", "ut", "z", "etc/utc", "utc+0", "gmt+0", "utc+00:00"},
                  lower_case(word));
}

Names TimeColumns::names() {
  return concatenate(concatenate(date_names(), clock_names()),
                     concatenate(hour_names(), {"year", "month", "day", "minute", "second"}));
}

TimeColumns::TimeColumns(const CsvFile& file) : file_(file) {
  find_date();
  if (!month_ && !holds_dates(file, main_)) return;
  // Beside a whole date and time, other columns only repeat a part of it.
  if (month_ || !holds_clocks(file, main_)) find_clock();
  half_of_day_ = file.find({"ampm", "am_pm", "am/pm"});
  if (!means_utc(file.unit(main_)) && !file.heading(clock_.value_or(main_)).ends_with("utc"))
    zone_ = first_of(file, {"utc_offset", "timezone", "time_zone", "tz"},
                     [](std::size_t) { return true; });
}

void TimeColumns::find_date() {
  std::optional<std::size_t> date = first_of(file_, date_names(), [&](std::size_t column) {
    return holds_dates(file_, column) &&
           (file_.heading(column) == "valid_time" || holds_clocks(file_, column));
  });
  if (!date)
    date = first_of(file_, date_names(),
                    [&](std::size_t column) { return holds_dates(file_, column); });
  const std::optional<std::size_t> time = file_.find({"time"});
  const bool has_model_times = time && file_.rows() > 0 && parse_seconds(file_.text(0, *time));
  if (!date && !has_model_times && file_.find({"year"}) && (!time || file_.find({"month"}))) {
    date = file_.find({"year"});
    month_ = file_.column({"month"});
    day_ = file_.column({"day"});
  }
  if (!date && !has_model_times) date = file_.find({"date"});
  if (!date) date = time ? time : first_of(file_, date_names(), [](std::size_t) { return true; });
  main_ = date ? *date : file_.column({"time", "date", "datetime"});
}

void TimeColumns::find_clock() {
  const auto is_no_date = [&](std::size_t column) { return !holds_dates(file_, column); };
  clock_ = first_of(file_, concatenate(clock_names(), hour_names()), is_no_date);
  if (!clock_ || file_.rows() == 0) return;
  const std::string_view first = file_.text(0, *clock_);
  const auto colons = std::ranges::count(first, ':');
  if (colons == 0 && contains(hour_names(), file_.heading(*clock_))) {
    // Beside "max", "min" is a minimum.
    minute_ = file_.find({"minute", "minutes", "mn", file_.find({"max"}) ? "minute" : "min"});
  }
  if (minute_ || (colons == 1 && first.size() <= 5))
    second_ = file_.find({"second", "seconds", "sec"});
}

/// A table of reals gives the year 2020 as 2020.0.
std::string TimeColumns::part(std::size_t row, std::size_t column) const {
  const std::string_view text = file_.text(row, column);
  const std::size_t point = text.find_last_not_of('0');
  const bool is_whole = point != std::string_view::npos && text[point] == '.' &&
                        text.size() == point + 2 && parse_number(text);
  return std::string(is_whole ? text.substr(0, point) : text);
}

std::string TimeColumns::clock_of(std::size_t row) const {
  std::string clock = part(row, *clock_);
  const std::string unit = lower_case(file_.unit(*clock_));
  // A spreadsheet makes 30 of 0030, so a bare number under 100 is read only as its heading says.
  const bool is_bare = clock.size() <= 2 && parse_integer(clock) > 0;
  if (is_bare && (file_.heading(*clock_) == "hhmm" || unit.starts_with("hhmm"))) {
    clock = fmt::format("{:0>4}", clock);
  } else if (clock.empty() || (is_bare && !contains(hour_names(), file_.heading(*clock_)) &&
                               !unit.starts_with("h"))) {
    throw file_.error(row, *clock_,
                      "expected a time of day such as 06:00 or 0600, but found " + excerpt(clock));
  }
  for (const std::optional<std::size_t>& column : {minute_, second_}) {
    if (column) clock += ":" + part(row, *column);
  }
  return clock;
}

/// What must follow `time` for it to be read in the row's zone.
std::string TimeColumns::zone_of(std::size_t row, std::string_view time) const {
  const std::string_view zone = zone_ ? file_.text(row, *zone_) : "";
  const bool has_its_own = time.find_first_of("Z+-UG", time.find(':')) != std::string_view::npos;
  if (zone.empty() || means_utc(zone) || has_its_own || parse_number(zone) == 0) return "";
  if (zone.find_first_of("+-") == 0 && time.find(':') != std::string_view::npos)
    return " " + std::string(zone);
  throw file_.error(
      row, *zone_,
      fmt::format(
          "{} is not understood; give times in UTC, or times of day with an offset such as +02:00",
          excerpt(zone)));
}

std::string TimeColumns::text_of(std::size_t row) const {
  std::string text =
      month_ ? fmt::format("{}-{}-{}", part(row, main_), part(row, *month_), part(row, *day_))
             : std::string(file_.text(row, main_));
  if (clock_) {
    for (const std::string_view midnight :
         {"T00:00:00Z", "T00:00:00", "T00:00", " 00:00:00", " 0:00:00", " 00:00", " 0:00"}) {
      if (text.ends_with(midnight)) text.resize(text.size() - midnight.size());
    }
    text += " " + clock_of(row);
  }
  if (half_of_day_ && !lower_case(text).ends_with('m'))
    text += " " + std::string(file_.text(row, *half_of_day_));
  return text + zone_of(row, text);
}

}  // namespace volley
