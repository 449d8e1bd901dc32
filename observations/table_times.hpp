#pragma once

#include <optional>

#include "core/csv.hpp"
#include "core/date_text.hpp"

namespace volley {

/// The times of a table's rows: from one column, from a date and a time of day, or from a column
/// each for the year, month, day and so on.
class TableTimes {
 public:
  /// Unless `order` is given, it is settled by the first date that can be read in only one way.
  TableTimes(const CsvFile& file, DateOrder order, Names& warnings);

  /// Of all the columns that it may read.
  static Names column_names();

  [[nodiscard]] Time operator()(std::size_t row) const;

 private:
  void find_columns();
  void settle_order(Names& warnings);
  [[nodiscard]] std::string text_of(std::size_t row) const;
  [[nodiscard]] std::optional<Time> model_time(std::size_t row) const;

  const CsvFile& file_;
  DateOrder order_;
  std::size_t main_ = 0;
  std::optional<std::size_t> clock_;
  std::optional<std::size_t> month_;
  std::optional<std::size_t> day_;
  std::optional<std::size_t> minute_;
  std::optional<std::size_t> second_;
  std::optional<double> unit_;  ///< The seconds in the heading's unit, if it has one.
};

}  // namespace volley
