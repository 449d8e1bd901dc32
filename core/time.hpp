#pragma once

#include <chrono>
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

/// How the numbers in a netCDF time coordinate map to times.
class TimeAxis {
 public:
  /// Days since day 0, with no calendar.
  TimeAxis() = default;
  /// From CF attributes such as "hours since 2003-01-01". Throws if they are not understood.
  TimeAxis(std::string units, std::string calendar);

  [[nodiscard]] Time decode(double value) const;
  /// Decodes `value`, and makes `encode` count on from it. A model's calendar has other days than
  /// Volley's, so the two agree only from some starting point.
  Time anchor(double value);
  [[nodiscard]] double encode(Time time) const;
  /// The axis for observations and diagnostics: in the Gregorian calendar, if it is anchored near
  /// our time.
  [[nodiscard]] TimeAxis plain() const;
  [[nodiscard]] const std::string& units() const { return units_; }
  [[nodiscard]] const std::string& calendar() const { return calendar_; }
  [[nodiscard]] bool has_dates() const { return calendar_ != "none"; }

 private:
  std::string units_ = "days";
  std::string calendar_ = "none";
  std::string date_;
  double unit_seconds_ = 86400;
  Time epoch_{0};
  Time anchor_{0};
};

}  // namespace volley
