#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/error.hpp"
#include "core/text.hpp"

namespace volley {

/// A table as people and spreadsheets save it. Cells may be parted by commas, semicolons, tabs or
/// spaces, and may be quoted. Titles above the heading, empty rows, a row of totals and # comments
/// are passed over.
class CsvFile {
 public:
  /// The heading is the first row that has one of the column names `landmarks`.
  /// `name` stands for the text in errors.
  CsvFile(std::string_view text, std::string name, const Names& landmarks);

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  /// The column with one of `names`, in any letter case and with any unit in brackets after it.
  [[nodiscard]] std::optional<std::size_t> find(const Names& names) const;
  /// The same, but it must be there.
  [[nodiscard]] std::size_t column(const Names& names) const;
  [[nodiscard]] const std::string& text(std::size_t row, std::size_t column) const {
    return rows_[row].cells[column];
  }
  /// A decimal comma is understood, unless commas part the cells.
  [[nodiscard]] double number(std::size_t row, std::size_t column) const;
  [[nodiscard]] Error error(std::size_t row, std::size_t column, std::string_view cause) const;
  /// Lays any error that `work` throws at the door of a cell.
  template <typename Work>
  void blame(std::size_t row, std::size_t column, Work work) const {
    try {
      work();
    } catch (const Error& cause) {
      throw error(row, column, cause.what());
    }
  }

 private:
  struct Row {
    std::size_t line;
    Names cells;
  };

  bool take_heading(std::string_view text, const Names& landmarks);
  void add_row(Names cells, std::size_t line, bool has_line_end);

  std::string name_;
  char separator_ = ',';
  bool has_decimal_commas_ = false;
  bool has_decimal_points_ = false;
  Names heading_;
  std::vector<Row> rows_;
};

/// With its line end. Text that a spreadsheet would take for a formula gets an apostrophe before
/// it, which CsvFile takes off again.
std::string csv_line(const Names& cells);

}  // namespace volley
