#include "observations/table_times.hpp"

#include <cmath>

namespace volley {
namespace {

/// A time in any other zone would be misread.
void require_utc(const CsvFile& file, std::size_t column) {
  const std::string unit = lower_case(file.unit(column));
  const bool is_a_pattern =
      unit.find("yy") != std::string::npos || unit.starts_with("hh") || unit.starts_with("iso");
  if (is_a_pattern || contains({"", "utc", "gmt", "ut", "z"}, unit)) return;
  throw bad_input(
      "{}: {}: {} is not understood; give times in UTC, or each with its offset, such as +02:00",
      file.name(), file.heading(column), excerpt(file.unit(column)));
}

}  // namespace

Names TableTimes::column_names() {
  return {"time", "date",  "datetime", "date_time", "date/time", "timestamp", "valid_time",
          "year", "month", "day",      "hour",      "minute",    "second"};
}

TableTimes::TableTimes(const CsvFile& file, DateOrder order, Names& warnings)
    : file_(file), order_(order) {
  find_columns();
  if (!clock_) unit_ = size_of_unit(file.unit(main_), Measure::time);
  if (!unit_) require_utc(file, main_);
  if (clock_ && size_of_unit(file.unit(*clock_), Measure::time) != 3600) require_utc(file, *clock_);
  if (order == DateOrder::unknown) settle_order(warnings);
}

void TableTimes::find_columns() {
  const std::optional<std::size_t> time = file_.find({"time"});
  std::optional<std::size_t> day = file_.find({"date"});
  if (!day && !time)
    day = file_.find({"datetime", "date_time", "date/time", "timestamp", "valid_time"});
  const bool has_whole_times =
      time && file_.rows() > 0 &&
      (parse_written_date(file_.text(0, *time)) || parse_seconds(file_.text(0, *time)));
  if (!day && !has_whole_times && file_.find({"year"})) {
    day = file_.find({"year"});
    month_ = file_.column({"month"});
    day_ = file_.column({"day"});
  }
  main_ = day ? *day : file_.column({"time", "date", "datetime"});
  if (!day || file_.rows() == 0) return;
  // Other columns may only repeat a part of a whole date and time.
  if (time && parse_written_date(file_.text(0, *time))) {
    main_ = *time;
    return;
  }
  if (const std::optional<WrittenDate> first = parse_written_date(file_.text(0, main_));
      first && first->has_clock && !time)
    return;
  clock_ = time ? time : file_.find({"hour"});
  if (!clock_ || time) return;
  minute_ = file_.find({"minute"});
  if (minute_) second_ = file_.find({"second"});
}

std::string TableTimes::text_of(std::size_t row) const {
  std::string text(file_.text(row, main_));
  if (month_) text += fmt::format("-{}-{}", file_.text(row, *month_), file_.text(row, *day_));
  if (!clock_) return text;
  // A spreadsheet shows a date alone as its midnight.
  for (const std::string_view midnight : {" 00:00:00", " 0:00:00", " 00:00", " 0:00"}) {
    if (text.ends_with(midnight)) text.resize(text.size() - midnight.size());
  }
  // It also makes 30 of 0030, so a bare number under 100 is an hour only if its column says so.
  const std::string_view clock = file_.text(row, *clock_);
  const bool is_bare = clock.size() <= 2 && parse_integer(clock) > 0;
  if (clock.empty() ||
      (is_bare && file_.heading(*clock_) != "hour" && !file_.unit(*clock_).starts_with("h"))) {
    throw file_.error(row, *clock_,
                      "expected a time of day such as 06:00 or 0600, but found " + excerpt(clock));
  }
  text += " " + std::string(is_bare && lower_case(file_.unit(*clock_)).starts_with("hhmm")
                                ? fmt::format("{:0>4}", clock)
                                : clock);
  for (const std::optional<std::size_t>& part : {minute_, second_}) {
    if (part) text += ":" + std::string(file_.text(row, *part));
  }
  return text;
}

void TableTimes::settle_order(Names& warnings) {
  std::optional<std::size_t> doubtful;
  bool is_dotted = false;
  for (std::size_t row = 0; row < file_.rows(); ++row) {
    const std::optional<WrittenDate> date = parse_written_date(text_of(row));
    if (!date || !date->is_open || date->date.day == date->date.month) continue;
    const bool may_be_day_first = date->time(DateOrder::day_first).has_value();
    if (may_be_day_first != date->time(DateOrder::month_first).has_value()) {
      order_ = may_be_day_first ? DateOrder::day_first : DateOrder::month_first;
      return;
    }
    if (!may_be_day_first || (doubtful && !is_dotted)) continue;
    doubtful = row;
    is_dotted = date->is_dotted;
  }
  if (!doubtful) return;
  const std::string date = excerpt(file_.text(*doubtful, main_));
  const char* const remedy =
      "set observations.date_order, or --date-order for 'volley obs', to day_first or month_first";
  if (!is_dotted)
    throw file_.error(
        *doubtful, main_,
        fmt::format("{} is ambiguous, since it may have the day or the month first; {}", date,
                    remedy));
  warnings.emplace_back(
      file_
          .error(
              *doubtful, main_,
              fmt::format("dates with dots, such as {}, are read with the day first; to say so, {}",
                          date, remedy))
          .what());
}

std::optional<Time> TableTimes::model_time(std::size_t row) const {
  const std::optional<double> with_unit = parse_seconds(file_.text(row, main_));
  if (clock_ || month_ || (!with_unit && !unit_)) return std::nullopt;
  const double seconds = with_unit ? *with_unit : file_.number(row, main_) * *unit_;
  return std::abs(seconds) <= longest_time_seconds ? std::optional(Time(std::llround(seconds)))
                                                   : std::nullopt;
}

Time TableTimes::operator()(std::size_t row) const {
  const std::string text = text_of(row);
  if (const std::optional<WrittenDate> date = unit_ ? std::nullopt : parse_written_date(text)) {
    if (const std::optional<Time> time = date->time(order_)) return *time;
    const bool is_ordered = date->is_open && order_ != DateOrder::unknown;
    throw file_.error(row, main_,
                      fmt::format("there is no day {}{}", excerpt(text),
                                  !is_ordered ? ""
                                  : order_ == DateOrder::day_first
                                      ? " in a table whose dates have the day first"
                                      : " in a table whose dates have the month first"));
  }
  if (const std::optional<Time> time = model_time(row)) return *time;
  throw file_.error(row, main_,
                    "expected a date with its year in full, such as 2003-01-31T06:00, or a time "
                    "with a unit such as 36h, but found " +
                        excerpt(text));
}

}  // namespace volley
