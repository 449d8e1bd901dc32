#include "core/time/date_text.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/text.hpp"
#include "core/time/calendar.hpp"

namespace volley {
namespace {

/// Reads a date off the front of a text. After a mismatch, all that it returns is meaningless.
class DateScanner {
 public:
  explicit DateScanner(std::string_view text)
      : text_(lower_case(trim(text.substr(0, 64)))), rest_(text_), is_good_(text.size() <= 64) {}
  DateScanner(const DateScanner&) = delete;
  DateScanner& operator=(const DateScanner&) = delete;

  std::optional<WrittenDate> origin() && {
    const std::size_t length = digits_ahead();
    if (length == 8) {
      packed_day();
    } else {
      const bool is_negative = accept("-");
      found_.date.year = (is_negative ? -1 : 1) * number(1, 5);
      if (accept_any("-/.")) found_.date.month = number(1, 2);
      if (accept_any("-/.")) found_.date.day = number(1, 2);
    }
    clock();
    if (found_.has_clock && digits_ahead() > 0) offset(1);  // UDUNITS-2 needs no plus sign.
    return result();
  }

  std::optional<WrittenDate> written() && {
    const std::size_t length = digits_ahead();
    if (length >= 8) {
      packed_day();
      // Ten digits may also be seconds since 1970, which reach the "year 1900" in 2030.
      require(length % 2 == 0 && found_.date.year >= (length == 10 ? 1900 : 1700));
    } else if (length == 4) {
      found_.date.year = number(4, 4);
      require(accept_any("-/."));
      found_.date.month = digits_ahead() > 0 ? number(1, 2) : month_name();
      require(accept_any("-/."));
      found_.date.day = number(1, 2);
    } else {
      day_and_month();
      found_.date.year = number(4, 4);
      require(digits_ahead() == 0);
    }
    clock();
    return result();
  }

 private:
  [[nodiscard]] std::optional<WrittenDate> result() const {
    return is_good_ && rest_.empty() ? std::optional(found_) : std::nullopt;
  }

  void require(bool condition) { is_good_ = is_good_ && condition; }

  [[nodiscard]] std::size_t digits_ahead() const {
    return std::min(rest_.find_first_not_of("0123456789"), rest_.size());
  }

  bool accept(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  bool accept_any(std::string_view characters) {
    return !rest_.empty() && characters.find(rest_.front()) != std::string_view::npos &&
           accept(rest_.substr(0, 1));
  }

  void skip(std::string_view characters) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(characters), rest_.size()));
  }

  int number(std::size_t fewest_digits, std::size_t most_digits) {
    const std::size_t length = std::min(digits_ahead(), most_digits);
    require(length >= fewest_digits);
    const auto value = static_cast<int>(parse_integer(rest_.substr(0, length)).value_or(0));
    rest_.remove_prefix(length);
    return value;
  }

  int month_name() {
    constexpr std::array<std::string_view, 12> names{
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    const std::string_view word =
        rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    const auto* const name =
        std::ranges::find_if(names, [&](std::string_view one) { return one.starts_with(word); });
    require(word.size() >= 3 && name != names.end() && accept(word));
    return static_cast<int>(name - names.begin()) + 1;
  }

  void packed_day() { found_.date = {number(4, 4), number(2, 2), number(2, 2)}; }

  void day_and_month() {
    constexpr std::string_view separators = "-/., ";
    const bool is_month_first = digits_ahead() == 0;
    const int first = is_month_first ? month_name() : number(1, 2);
    require(digits_ahead() == 0 || is_month_first);
    found_.is_dotted = rest_.starts_with('.');
    skip(separators);
    found_.is_open = !is_month_first && digits_ahead() > 0;
    const int second = digits_ahead() > 0 || is_month_first ? number(1, 2) : month_name();
    require(digits_ahead() == 0 || !(found_.is_open || is_month_first));
    skip(separators);
    found_.date.day = is_month_first ? second : first;
    found_.date.month = is_month_first ? first : second;
  }

  /// "6", "6:30" or "0630": hours and minutes.
  std::pair<int, int> hours_and_minutes() {
    const std::size_t length = digits_ahead();
    const int hours = number(1, length > 2 ? 2 - length % 2 : 2);
    return {hours, length > 2 || accept(":") ? number(1, 2) : 0};
  }

  void clock() {
    skip(", ");
    const bool is_announced = accept_any("t_");
    found_.has_clock = digits_ahead() > 0;
    require(found_.has_clock || !is_announced);
    if (found_.has_clock) time_of_day();
    if (!accept("z") && !accept("utc")) accept("gmt");
    skip(" ");
    if (accept("+"))
      offset(1);
    else if (accept("-"))
      offset(-1);
  }

  void time_of_day() {
    const bool has_packed_seconds = digits_ahead() > 4;
    auto [hours, minutes] = hours_and_minutes();
    const bool has_seconds = has_packed_seconds || accept(":");
    const int seconds = has_seconds ? number(1, 2) : 0;
    require(digits_ahead() == 0);
    if (has_seconds && accept_any(".,")) {
      found_.fraction =
          parse_number("0." + std::string(rest_.substr(0, digits_ahead())) + "0").value_or(0);
      skip("0123456789");
    }
    skip(" ");
    if (const bool is_afternoon = accept("pm"); is_afternoon || accept("am")) {
      require(hours >= 1 && hours <= 12);
      hours = hours % 12 + (is_afternoon ? 12 : 0);
      skip(" ");
    }
    require(hours <= 24 && minutes < 60 && seconds <= 60);
    found_.date.clock = Duration((hours * 60 + minutes) * 60 + seconds);
  }

  /// After a bare date, UDUNITS-2 takes "-6:00" for a time of day, and others for a zone.
  void offset(int sign) {
    const auto [hours, minutes] = hours_and_minutes();
    require(hours <= 14 && minutes < 60 && (found_.has_clock || hours + minutes == 0));
    found_.date.clock -= sign * Duration((hours * 60 + minutes) * 60);
  }

  std::string text_;
  std::string_view rest_;
  bool is_good_;
  WrittenDate found_;
};

}  // namespace

std::optional<Time> WrittenDate::time(DateOrder order) const {
  Date meant = date;
  if (is_open && order == DateOrder::month_first) std::swap(meant.day, meant.month);
  if (!exists_in(meant, Calendar::gregorian)) return std::nullopt;
  return count_of(meant) + Duration(std::llround(fraction));
}

std::optional<WrittenDate> parse_origin(std::string_view text) {
  return DateScanner(text).origin();
}

std::optional<WrittenDate> parse_written_date(std::string_view text) {
  return DateScanner(text).written();
}

}  // namespace volley
