#pragma once

#include <optional>

#include "io/csv.hpp"

namespace volley {

/// The columns of a table that together give its times: one column, a date and a time of day, or a
/// column each for the year, month, day and so on.
class TimeColumns {
 public:
  explicit TimeColumns(const CsvFile& file);

  /// The names of all the columns that it may read.
  static Names names();

  /// The one with the date, or else the year.
  [[nodiscard]] std::size_t main() const { return main_; }
  [[nodiscard]] std::optional<std::size_t> clock() const { return clock_; }
  [[nodiscard]] bool is_one_column() const { return !clock_ && !month_; }

  /// A row's parts, joined as they would be written in one cell.
  [[nodiscard]] std::string text_of(std::size_t row) const;

 private:
  void find_date();
  void find_clock();
  [[nodiscard]] std::string part(std::size_t row, std::size_t column) const;
  [[nodiscard]] std::string clock_of(std::size_t row) const;
  [[nodiscard]] std::string zone_of(std::size_t row, std::string_view time) const;

  const CsvFile& file_;
  std::size_t main_ = 0;
  std::optional<std::size_t> month_;
  std::optional<std::size_t> day_;
  std::optional<std::size_t> clock_;
  std::optional<std::size_t> minute_;
  std::optional<std::size_t> second_;
  std::optional<std::size_t> half_of_day_;
  std::optional<std::size_t> zone_;
};

/// Whether the word, in any letter case, is a name of UTC.
bool means_utc(std::string_view word);

}  // namespace volley
