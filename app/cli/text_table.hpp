#pragma once

#include <string>
#include <utility>
#include <vector>

#include "core/text.hpp"

namespace volley {

/// A row's cells, under their headings.
using Cells = std::vector<Named<std::string>>;

/// Rows of text under a heading, for the terminal or a spreadsheet.
class TextTable {
 public:
  explicit TextTable(Names heading) : rows_{std::move(heading)} {}
  /// It has each column that any of the rows has.
  static TextTable of(const std::vector<Cells>& rows);
  void add(Names row) { rows_.push_back(std::move(row)); }

  /// The first column is set to the left and the others to the right.
  [[nodiscard]] std::string aligned() const;
  [[nodiscard]] std::string csv() const;

 private:
  std::vector<Names> rows_;
};

/// A number to so many significant digits, or "-" for NaN.
std::string figure(double value, int digits = 4);

}  // namespace volley
