#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace volley {

/// Model time is counted in whole seconds, as in DART.
using Duration = std::chrono::seconds;

/// The time since day 0, which is 1601-01-01 if there is a calendar.
using Time = std::chrono::seconds;

/// No time lies further from day 0 (30 million years), so sums of times cannot overflow.
inline constexpr double longest_time_seconds = 1e15;

/// The seconds in a text such as "15min", "6 h" or "100us".
std::optional<double> parse_seconds(std::string_view text);

/// In the largest unit that divides it: "90min", "10d".
std::string format_duration(Duration duration);

/// A day of some calendar, and the time since it began.
struct Date {
  int year = 1601;
  int month = 1;
  int day = 1;
  Duration clock{0};
};

enum class Calendar : std::uint8_t;

/// How the numbers in a netCDF time coordinate map to times.
class TimeAxis {
 public:
  /// Days since day 0, with no calendar.
  TimeAxis() = default;
  /// From CF attributes such as "hours since 2003-01-01". Throws if they are not understood.
  /// Months and years are those of the calendar.
  TimeAxis(std::string units, std::string calendar);

  /// In a model's calendar, it is the Gregorian time that has the same year, month and day.
  [[nodiscard]] Time decode(double value) const;
  /// Decodes `value`, and makes `encode` count on from it. A model's calendar has other days than
  /// Volley's, so the two agree only from some starting point.
  Time anchor(double value);
  [[nodiscard]] double encode(Time time) const;

  /// The reverse of `encode`. Unlike those of `decode`, these times lie as far apart as the values
  /// do.
  [[nodiscard]] Time count_on(double value) const;

  /// Between such times and the calendar's dates. A date that the calendar lacks has no time.
  [[nodiscard]] Date date_at(Time time) const;
  [[nodiscard]] std::optional<Time> time_at(const Date& date) const;
  /// The axis for observations and diagnostics: in the Gregorian calendar, if its days are real and
  /// it is anchored near our time.
  [[nodiscard]] TimeAxis plain() const;
  [[nodiscard]] const std::string& units() const { return units_; }
  [[nodiscard]] const std::string& calendar() const { return calendar_; }
  [[nodiscard]] bool has_dates() const { return calendar_ != "none"; }

  [[nodiscard]] bool has_model_calendar() const;

  /// Empty, unless another program might take the units otherwise.
  [[nodiscard]] const std::string& caveat() const { return caveat_; }

 private:
  void read_unit(const std::string& unit);
  void read_origin(const std::string& text);
  [[nodiscard]] Time in_own_calendar(double value) const;

  std::string units_ = "days";
  std::string calendar_ = "none";
  std::string caveat_;
  Calendar kind_{};
  double unit_seconds_ = 86400;  ///< Of `units_`, in which months become days.
  int unit_months_ = 0;
  Date origin_;
  double origin_fraction_ = 0;
  Duration shift_{0};  ///< From a time in the axis's own calendar to one of Volley's.
  Time anchor_{0};
};

}  // namespace volley
