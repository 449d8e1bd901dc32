#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"
#include "core/text.hpp"
#include "core/units.hpp"

namespace volley {

/// A table as people and spreadsheets save it. Cells may be parted by commas, semicolons, tabs or
/// spaces, and may be quoted. Titles above the heading, empty rows, a row of totals and # comments
/// are passed over.
class CsvFile {
 public:
  /// The heading is the first row that has a name from each list of `landmarks`. `wanted` are all
  /// the names that will be asked for. `name` stands for the text in errors.
  CsvFile(std::string_view text, std::string name, const std::vector<Names>& landmarks,
          const Names& wanted);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::size_t columns() const { return heading_.size(); }
  [[nodiscard]] std::size_t rows() const { return rows_.size(); }

  /// The warnings are about rows that could have been meant otherwise than they were taken.
  [[nodiscard]] const Names& warnings() const { return warnings_; }

  /// Whether some number surely has that decimal mark, in a table not parted by commas.
  [[nodiscard]] bool has_decimal_commas() const { return has_decimal_commas_; }
  [[nodiscard]] bool has_decimal_points() const { return has_decimal_points_; }

  /// The column with one of `names`, in any letter case, with spaces for underscores or not, and
  /// with any unit in brackets after it.
  [[nodiscard]] std::optional<std::size_t> find(const Names& names) const;

  /// Finds a column as `find` does, and throws if there is none.
  [[nodiscard]] std::size_t column(const Names& names) const;

  [[nodiscard]] const std::string& heading(std::size_t column) const { return heading_[column]; }

  /// What stands in brackets in a column's heading, if anything.
  [[nodiscard]] const std::string& unit(std::size_t column) const { return units_[column]; }

  /// The size of a column's unit, or `otherwise` if it has none. Throws if it is not understood.
  [[nodiscard]] double unit_size(std::size_t column, Measure measure, double otherwise) const;

  [[nodiscard]] std::string_view text(std::size_t row, std::size_t column) const {
    return column < rows_[row].cells.size() ? std::string_view(rows_[row].cells[column]) : "";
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

  void take_heading(std::string_view text, const std::vector<Names>& landmarks);
  bool is_data(const Row& row, bool starts_with_hash, const Names& wanted);
  void add_row(Row row, bool has_line_end);
  void warn_once(const Row& row, std::string_view cause);
  void doubt_commas();

  std::string name_;
  char separator_ = ',';
  bool has_decimal_commas_ = false;
  bool has_decimal_points_ = false;
  Names heading_;
  Names units_;
  std::vector<Row> rows_;
  Names warnings_;
};

/// With its line end. Text that a spreadsheet would take for a formula gets an apostrophe before
/// it, which CsvFile takes off again.
std::string csv_line(const Names& cells);

}  // namespace volley
