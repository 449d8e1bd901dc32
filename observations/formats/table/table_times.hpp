#pragma once

#include <optional>

#include "core/time.hpp"
#include "core/time/date_text.hpp"
#include "io/csv.hpp"
#include "observations/formats/table/time_columns.hpp"

namespace volley {

/// The times of a table's rows.
class TableTimes {
 public:
  /// Unless `order` is given, it is settled by the first date that can be read in only one way.
  TableTimes(const CsvFile& file, DateOrder order, Names& warnings);

  [[nodiscard]] Time operator()(std::size_t row) const;

  /// The choices that depend on more rows than the first, as text to be compared.
  [[nodiscard]] std::string inferences() const;

 private:
  void settle_order(Names& warnings);

  [[nodiscard]] std::optional<Time> model_time(std::size_t row) const;

  const CsvFile& file_;
  DateOrder order_;
  TimeColumns columns_;
  std::size_t main_;
  std::optional<TimeAxis> axis_;  ///< If the heading has a unit and an origin.
  std::optional<double> unit_;    ///< The seconds in the heading's unit, if it has one.
};

}  // namespace volley
