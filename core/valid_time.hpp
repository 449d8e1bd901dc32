#pragma once

#include <optional>
#include <variant>

#include "core/time.hpp"

namespace volley {

/// When a value is valid. A `Time` has a meaning only on its own axis, since a model's calendar has
/// other days than the Earth's. The times of two files are compared through this, by their dates.
class ValidTime {
 public:
  /// A date of whichever calendar it is looked for in.
  explicit ValidTime(const Date& date) : when_(date) {}
  explicit ValidTime(Time time, const TimeAxis& axis = {});

  [[nodiscard]] bool is_a_date() const { return std::holds_alternative<Date>(when_); }
  /// Nothing if the axis's calendar has no such day.
  [[nodiscard]] std::optional<Time> on(const TimeAxis& axis) const;

 private:
  std::variant<Time, Date> when_;
};

/// The same units and calendar, anchored at `time`. That time then has the count of the Gregorian
/// day of the same name, so that any two axes that are anchored at one date agree round it.
TimeAxis anchored_at(Time time, const TimeAxis& axis);

}  // namespace volley
