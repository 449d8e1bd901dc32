#include "app/cli/text_table.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "core/elementary.hpp"
#include "io/csv.hpp"

namespace volley {

TextTable TextTable::of(const std::vector<Cells>& rows) {
  TextTable table({});
  std::map<std::string, std::size_t> columns;
  for (const Cells& row : rows) {
    for (const Named<std::string>& cell : row) {
      if (columns.try_emplace(cell.name, columns.size()).second)
        table.rows_.front().push_back(cell.name);
    }
  }
  for (const Cells& row : rows) {
    Names& line = table.rows_.emplace_back(columns.size(), "-");
    for (const auto& [name, text] : row) line[columns[name]] = text;
  }
  return table;
}

std::string TextTable::aligned() const {
  if (rows_.front().empty()) return "";
  std::vector<std::size_t> widths(rows_.front().size());
  for (const Names& row : rows_) {
    for (std::size_t c = 0; c < row.size(); ++c) widths[c] = std::max(widths[c], row[c].size());
  }
  std::string text;
  for (const Names& row : rows_) {
    std::string line = fmt::format("{:<{}}", row[0], widths[0]);
    for (std::size_t c = 1; c < row.size(); ++c) line += fmt::format("  {:>{}}", row[c], widths[c]);
    text += line.erase(line.find_last_not_of(' ') + 1) + "\n";
  }
  return text;
}

std::string TextTable::csv() const {
  std::string text;
  for (Names row : rows_) {
    std::replace(row.begin(), row.end(), std::string("-"), std::string());
    text += csv_line(row);
  }
  return text;
}

std::string figure(double value, int digits) {
  if (std::isnan(value)) return "-";
  if (value == 0) return "0";
  const double size = std::abs(value);
  if (size < 1e-3 || size >= 1e7) return fmt::format("{:.{}e}", value, std::min(digits, 3) - 1);
  const int whole_digits =
      static_cast<int>(std::floor(math::log(size) / std::numbers::ln10 + 1e-12)) + 1;
  return fmt::format("{:.{}f}", value, std::max(0, digits - whole_digits));
}

}  // namespace volley
