#include "core/calendar.hpp"

#include <algorithm>
#include <array>
#include <regex>
#include <sstream>

#include "core/error.hpp"
#include "core/text.hpp"

namespace volley {
namespace {

namespace chrono = std::chrono;

chrono::days gregorian_day(int year, int month, int day) {
  return chrono::sys_days(chrono::year(year) / month / day) -
         chrono::sys_days(chrono::year(1601) / 1 / 1);
}

/// In a calendar whose years are all alike.
chrono::days model_day(int year, int month, int day, chrono::days later, int year_length) {
  std::array months{31, year_length == 366 ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  if (year_length == 360) months.fill(30);
  std::int64_t count = std::int64_t{year} * year_length + day - 1 + later.count();
  for (std::size_t m = 0; m + 1 < static_cast<std::size_t>(month); ++m) count += months[m];
  if (count < 0 || count / year_length > 32000) throw bad_input("the time is out of range");
  auto rest = static_cast<int>(count % year_length);
  std::size_t m = 0;
  for (; rest >= months[m]; ++m) rest -= months[m];
  return gregorian_day(static_cast<int>(count / year_length), static_cast<int>(m) + 1, rest + 1);
}

/// Of a zone such as "-06:00", "+5" or "+0530".
Duration zone_offset(std::string_view zone) {
  const std::size_t colon = zone.find(':');
  const std::string_view digits = trim(zone.substr(1, colon - 1));
  const std::int64_t first = std::clamp<std::int64_t>(parse_integer(digits).value_or(0), 0, 9999);
  const std::int64_t minutes =
      colon != std::string_view::npos
          ? first * 60 + parse_integer(trim(zone.substr(colon + 1, 2))).value_or(0)
      : digits.size() > 2 ? first / 100 * 60 + first % 100
                          : first * 60;
  return chrono::minutes(zone.front() == '-' ? -minutes : minutes);
}

}  // namespace

Time time_after(const std::string& date, Duration offset, const std::string& calendar) {
  const std::size_t zone = date.find_first_of("+-", date.find(':'));
  if (zone != std::string::npos) offset -= zone_offset(std::string_view(date).substr(zone));
  std::istringstream fields(date.substr(0, zone));
  std::array<int, 6> part{};
  for (int& value : part) {
    if (!(fields >> value)) break;
    fields.ignore();
  }
  const auto [year, month, day, hour, minute, second] = part;
  if (year < 0 || year > 32000 || month < 1 || month > 12 || day < 1 || day > 31) {
    throw bad_input("{} is not a date", excerpt(date));
  }
  offset += chrono::hours(hour) + chrono::minutes(minute) + chrono::seconds(second);
  const std::string name = lower_case(calendar);
  for (const auto& [length, names] : {std::pair{365, Names{"noleap", "365_day", "no_leap"}},
                                      {366, {"all_leap", "366_day"}},
                                      {360, {"360_day", "thirty_day_months"}}}) {
    const auto later = chrono::floor<chrono::days>(offset);
    if (contains(names, name)) return model_day(year, month, day, later, length) + (offset - later);
  }
  if (!contains({"standard", "gregorian", "proleptic_gregorian", "julian"}, name)) {
    throw bad_input("the calendar {} is not known", excerpt(calendar));
  }
  // The standard calendar is the Julian one until October 1582.
  const bool is_julian =
      name == "julian" || (name != "proleptic_gregorian" && year * 100 + month < 158210);
  const int march_year = month > 2 ? year : year - 1;
  return gregorian_day(year, month, day) + offset +
         chrono::days(is_julian ? march_year / 100 - march_year / 400 - 2 : 0);
}

std::optional<Time> parse_iso_time(const std::string& text) {
  static const std::regex form(
      R"((\d{4})[-/](\d\d?)[-/](\d\d?)(?:[Tt ](\d\d?):(\d\d)(?::(\d\d)(?:\.0+)?)? ?(?:[Zz]|UTC|([+-])(\d\d):?(\d\d)?)?)?)");
  std::smatch match;
  if (text.size() > 40 || !std::regex_match(text, match, form)) return std::nullopt;
  const auto part = [&](std::size_t number) {
    return match[number].matched ? std::stoi(match[number]) : 0;
  };
  if (!(chrono::year(part(1)) / part(2) / part(3)).ok() || part(4) > 24 || part(5) > 59 ||
      part(6) > 60)
    return std::nullopt;
  const Duration zone =
      (match[7] == "-" ? -1 : 1) * (chrono::hours(part(8)) + chrono::minutes(part(9)));
  return gregorian_day(part(1), part(2), part(3)) + chrono::hours(part(4)) +
         chrono::minutes(part(5)) + Duration(part(6)) - zone;
}

std::string format_iso_time(Time time) {
  const auto day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(chrono::sys_days(chrono::year(1601) / 1 / 1) + day);
  const std::int64_t seconds = (time - day).count();
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     seconds / 3600, seconds / 60 % 60, seconds % 60);
}

bool looks_like_a_date(Time time) {
  return time >= gregorian_day(1700, 1, 1) && time < gregorian_day(10000, 1, 1);
}

}  // namespace volley
