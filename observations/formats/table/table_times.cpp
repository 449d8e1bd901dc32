#include "observations/formats/table/table_times.hpp"

#include <algorithm>
#include <cmath>

namespace volley {
namespace {

/// A time in any other zone would be misread.
void require_utc(const CsvFile& file, std::size_t column) {
  const auto is_harmless = [](std::string word) {
    if (word.ends_with(',')) word.pop_back();
    const bool is_a_pattern = word.starts_with("yy") || word.starts_with("mm") ||
                              word.starts_with("dd") || word.starts_with("hh") ||
                              word.ends_with("yyyy") || word.starts_with("iso");
    return is_a_pattern || means_utc(word) || contains({"8601", "date", "time", "24h", "in"}, word);
  };
  if (std::ranges::all_of(split_words(lower_case(file.unit(column))), is_harmless)) return;
  throw bad_input(
      "{}: {}: {} is not understood; give times in UTC, or each with its offset, such as +02:00",
      file.name(), file.heading(column), excerpt(file.unit(column)));
}

/// As a heading such as "date (dd/mm/yyyy)" gives it.
DateOrder order_in(const std::string& pattern) {
  if (pattern.starts_with("dd") || pattern.starts_with("d/")) return DateOrder::day_first;
  return pattern.starts_with("mm") || pattern.starts_with("m/") ? DateOrder::month_first
                                                                : DateOrder::unknown;
}

/// The seconds of "1 days 06:00:00" or "-1 days +23:00:00", as pandas writes a duration.
std::optional<double> parse_days_and_clock(const std::string& text) {
  if (text.find(" days ") == std::string::npos) return std::nullopt;
  const Names words = split_words(text);
  if (words.size() != 3) return std::nullopt;
  const std::optional<std::int64_t> days = parse_integer(words[0]);
  const std::optional<WrittenDate> clock =
      parse_written_date("2000-01-01 " + words[2].substr(words[2].starts_with('+') ? 1 : 0));
  const std::optional<Time> time = clock ? clock->time(DateOrder::unknown) : std::nullopt;
  if (!days || !time) return std::nullopt;
  const Duration part = *time - *parse_written_date("2000-01-01")->time(DateOrder::unknown);
  return 86400 * static_cast<double>(*days) + static_cast<double>(part.count());
}

}  // namespace

TableTimes::TableTimes(const CsvFile& file, DateOrder order, Names& warnings)
    : file_(file), order_(order), columns_(file), main_(columns_.main()) {
  const std::string unit = lower_case(file.unit(main_));
  if (columns_.is_one_column() && unit.find(" since ") != std::string::npos) {
    if (file.rows() == 0) return;
    const double first = file.number(0, main_);
    file.blame(0, main_, [&] { axis_.emplace(file.unit(main_), "").anchor(first); });
    if (!axis_->caveat().empty()) warnings.push_back(file.name() + ": " + axis_->caveat());
    return;
  }
  if (columns_.is_one_column()) unit_ = size_of_unit(file.unit(main_), Measure::time);
  if (!unit_) require_utc(file, main_);
  const std::optional<std::size_t> clock = columns_.clock();
  if (clock && size_of_unit(file.unit(*clock), Measure::time) != 3600) require_utc(file, *clock);
  if (order_ == DateOrder::unknown) order_ = order_in(unit);
  if (order_ == DateOrder::unknown) settle_order(warnings);
}

void TableTimes::settle_order(Names& warnings) {
  std::optional<std::size_t> doubtful;
  bool is_dotted = false;
  for (std::size_t row = 0; row < file_.rows(); ++row) {
    const std::optional<WrittenDate> date = parse_written_date(columns_.text_of(row));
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
  const std::string doubt = fmt::format(
      "dates with dots, such as {}, are read with the day first; to say so, {}", date, remedy);
  warnings.emplace_back(file_.error(*doubtful, main_, doubt).what());
}

std::string TableTimes::inferences() const {
  return fmt::format("{} {} {}", main_, columns_.clock().value_or(file_.columns()),
                     static_cast<int>(order_));
}

std::optional<Time> TableTimes::model_time(std::size_t row) const {
  const std::string text(file_.text(row, main_));
  std::optional<double> with_unit = parse_days_and_clock(text);
  if (!with_unit) with_unit = parse_seconds(text);
  if (!columns_.is_one_column() || (!with_unit && !unit_)) return std::nullopt;
  const double seconds = with_unit ? *with_unit : file_.number(row, main_) * *unit_;
  return std::abs(seconds) <= longest_time_seconds ? std::optional(Time(std::llround(seconds)))
                                                   : std::nullopt;
}

Time TableTimes::operator()(std::size_t row) const {
  if (axis_) {
    const double value = file_.number(row, main_);
    Time time{};
    file_.blame(row, main_, [&] { time = axis_->count_on(value); });
    return time;
  }
  const std::string text = columns_.text_of(row);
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
