#include "io/csv.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <functional>
#include <span>
#include <utility>

namespace volley {
namespace {

constexpr std::size_t longest_row = std::size_t{1} << 20U;
constexpr std::size_t most_columns = 16384;  ///< As in a spreadsheet.

bool looks_like_a_formula(std::string_view text) {
  return text.find_first_of("=+-@\t\r") == 0 && !parse_number(text);
}

/// Takes a row off the front of `text`. A quoted cell may hold separators and line ends. It gives
/// up just beyond the limits on a row.
Names take_row(std::string_view& text, char separator, bool* has_stray_quote = nullptr) {
  Names cells(1);
  bool quoted = false;
  bool stray = false;
  std::size_t at = 0;
  for (; at < std::min(text.size(), longest_row + 1) && cells.size() <= most_columns &&
         (quoted || text[at] != '\n');
       ++at) {
    const char c = text[at];
    if (c == '"' && quoted && text.substr(at + 1).starts_with('"')) {
      cells.back() += text[at++];
    } else if (c == '"' && (quoted || trim(cells.back()).empty())) {
      // A quote that closes on a later line, before more text, was meant to open another cell.
      stray = stray || (quoted && cells.back().find('\n') != std::string::npos &&
                        at + 1 < text.size() && text[at + 1] != separator &&
                        std::isspace(static_cast<unsigned char>(text[at + 1])) == 0);
      quoted = !quoted;
    } else if (c == separator && !quoted) {
      if (separator != ' ' || !cells.back().empty()) cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  if (has_stray_quote != nullptr) *has_stray_quote = stray || quoted;
  text.remove_prefix(std::min(at + 1, text.size()));
  for (std::string& cell : cells) {
    cell = std::string(trim(cell));
    if (cell.starts_with('\'') && looks_like_a_formula(cell.substr(1))) cell.erase(0, 1);
  }
  if (separator == ' ') std::erase(cells, "");
  return cells;
}

/// "Error Variance (K2)" becomes "error_variance".
std::string bare_name(std::string_view cell) {
  if (cell.starts_with('#')) cell.remove_prefix(1);
  std::string name = lower_case(trim(cell.substr(0, cell.find_first_of("(["))));
  std::replace(name.begin(), name.end(), ' ', '_');
  return name;
}

std::string unit_in(std::string_view cell) {
  const std::size_t open = cell.find_first_of("([");
  return open == std::string_view::npos
             ? ""
             : std::string(trim(cell.substr(open + 1, cell.find_last_of(")]") - open - 1)));
}

bool is_number(std::string cell) {
  std::replace(cell.begin(), cell.end(), ',', '.');
  return parse_number(cell).has_value();
}

/// Without the no-break spaces and typographic minus signs of copied text.
std::string plain_number(std::string_view cell) {
  constexpr std::size_t longest = 1000;
  if (cell.size() > longest) return "";
  std::string text(cell);
  for (const auto& [odd, plain] : {std::pair{"\u00A0", ""}, {"\u2212", "-"}}) {
    for (std::size_t at = text.find(odd); at != std::string::npos; at = text.find(odd))
      text.replace(at, std::string_view(odd).size(), plain);
  }
  return text;
}

/// Whether the cell is a number with this mark in it, such as 85.000, and if `strictly`, one in
/// which the mark cannot part thousands.
bool has_decimal_mark(std::string cell, char mark, bool strictly) {
  const std::size_t at = cell.find(mark);
  if (at == std::string::npos) return false;
  cell[at] = '.';
  const double size = std::abs(parse_number(cell).value_or(std::nan("")));
  const bool may_part_thousands = cell.size() == at + 4 && size >= 1 && size < 1000;
  return !std::isnan(size) && !(strictly && may_part_thousands);
}

}  // namespace

void CsvFile::take_heading(std::string_view text, const std::vector<Names>& landmarks) {
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    std::string_view rest = text;
    Names cells = take_row(rest, separator);
    if (separator == ' ') {  // Words parted by spaces may just be a title, unless numbers follow.
      std::erase(cells, "#");
      const Names next = take_row(rest, separator);
      if (next.size() != cells.size() || std::none_of(next.begin(), next.end(), parse_number))
        continue;
    }
    Names names(cells.size());
    std::transform(cells.begin(), cells.end(), names.begin(), bare_name);
    const auto has_one_of = [&](const Names& choices) {
      return std::ranges::find_first_of(names, choices) != names.end();
    };
    if (!std::ranges::all_of(landmarks, has_one_of)) continue;
    separator_ = separator;
    heading_ = names;
    for (const std::string& cell : cells) units_.push_back(unit_in(cell));
    return;
  }
}

void CsvFile::warn_once(const Row& row, std::string_view cause) {
  if (std::ranges::any_of(warnings_,
                          [&](const std::string& said) { return said.ends_with(cause); }))
    return;
  warnings_.push_back(fmt::format("{}:{}: {}", name_, row.line, cause));
}

/// A table has no standard comments, but people write them, and put rows aside in the same way.
bool CsvFile::is_data(const Row& row, bool starts_with_hash, const Names& wanted) {
  const std::span<const std::string> rest =
      std::span(row.cells).subspan(std::min<std::size_t>(1, row.cells.size()));
  const auto filled =
      static_cast<std::size_t>(std::ranges::count_if(rest, std::not_fn(&std::string::empty)));
  if (filled == 0 && (row.cells.empty() || row.cells[0].empty())) return false;
  const bool is_total = lower_case(row.cells[0]) == "total";
  if (!is_total && !starts_with_hash) return true;
  const auto numbers = static_cast<std::size_t>(std::ranges::count_if(rest, is_number));
  if (is_total) {
    if (numbers < filled) return true;
    if (filled + 1 == heading_.size())
      warn_once(row, "this row is taken for a total, and is not read");
    return false;
  }
  if (row.cells[0].starts_with("#N/A")) return true;
  if (numbers == 0) return false;
  const bool is_an_index = contains({"", "index", "unnamed:_0"}, heading_[0]);
  const bool is_a_label = !is_an_index && !contains(wanted, heading_[0]) &&
                          row.cells.size() <= heading_.size() && 2 * filled >= heading_.size() - 1;
  warn_once(row, is_a_label
                     ? "rows like this one start with # in a column of labels, and are read as data"
                     : "rows like this one start with #, and are not read");
  return is_a_label;
}

void CsvFile::add_row(Row row, bool has_line_end) {
  auto& [line, cells] = row;
  if (cells.size() > heading_.size() &&
      !join({cells.begin() + std::ssize(heading_), cells.end()}, "").empty()) {
    throw bad_input("{}:{}: the row has {} cells and the heading {}; is there a decimal comma?",
                    name_, line, cells.size(), heading_.size());
  }
  // Empty cells at the end of a row are often left out, but between spaces any cell may be the lost
  // one.
  if (cells.size() < heading_.size() &&
      (separator_ == ' ' || !has_line_end || heading_.size() > cells.size() + 64)) {
    throw bad_input("{}:{}: the row has {} and the heading {}{}", name_, line,
                    counted(cells.size(), "cell"), heading_.size(),
                    has_line_end ? "" : "; is the file truncated?");
  }

  for (const std::string& cell : cells) {
    if (separator_ == ',') break;
    has_decimal_commas_ = has_decimal_commas_ || has_decimal_mark(cell, ',', true);
    has_decimal_points_ = has_decimal_points_ || has_decimal_mark(cell, '.', true);
  }
  rows_.push_back(std::move(row));
}

/// Semicolons are used for the sake of decimal commas, but tabs and spaces tell nothing.
void CsvFile::doubt_commas() {
  if (separator_ == ',' || separator_ == ';' || has_decimal_commas_ || has_decimal_points_) return;
  for (const Row& row : rows_) {
    for (const std::string& cell : row.cells) {
      if (!has_decimal_mark(cell, ',', false)) continue;
      warn_once(row,
                fmt::format("the comma in {} is read as a decimal one, not as parting thousands",
                            excerpt(cell)));
      return;
    }
  }
}

CsvFile::CsvFile(std::string_view text, std::string name, const std::vector<Names>& landmarks,
                 const Names& wanted)
    : name_(std::move(name)) {
  constexpr std::size_t deepest_heading = 200;
  for (std::size_t line = 1; !text.empty() && (!heading_.empty() || line <= deepest_heading);) {
    const std::string_view before = text;
    bool has_stray_quote = false;
    Row row{line, take_row(text, separator_, &has_stray_quote)};
    if (has_stray_quote) throw bad_input("{}:{}: a quotation mark is never closed", name_, line);
    if (row.cells.size() > most_columns || before.size() - text.size() > longest_row + 1) {
      throw bad_input("{}:{}: a row may have at most {} cells and {}", name_, line, most_columns,
                      format_bytes(longest_row));
    }
    if (heading_.empty()) {
      take_heading(before, landmarks);
    } else if (is_data(row, before.starts_with('#'), wanted)) {
      add_row(std::move(row), !text.empty() || before.ends_with('\n'));
    }
    line += static_cast<std::size_t>(std::count(before.begin(), before.end() - text.size(), '\n'));
  }
  doubt_commas();
  if (!heading_.empty()) return;
  Names needed;
  for (const Names& choices : landmarks) needed.push_back("a column " + join(choices, " or "));
  throw bad_input("{}: no heading has {}", name_, join(needed, ", and "));
}

std::optional<std::size_t> CsvFile::find(const Names& names) const {
  std::optional<std::size_t> found;
  for (std::size_t c = 0; c < heading_.size(); ++c) {
    if (!contains(names, heading_[c])) continue;
    if (found) throw bad_input("{}: there are two columns for {}", name_, names.front());
    found = c;
  }
  return found;
}

std::size_t CsvFile::column(const Names& names) const {
  if (const std::optional<std::size_t> found = find(names)) return *found;
  throw bad_input("{}: there is no column {}", name_, join(names, " or "));
}

double CsvFile::unit_size(std::size_t column, Measure measure, double otherwise) const {
  const std::string& text = units_[column];
  // Brackets after a position often hold a remark, which means degrees east or north all the same.
  if (text.empty() ||
      (measure == Measure::angle &&
       contains({"e", "n", "east", "north", "decimal", "wgs84", "wgs 84"}, lower_case(text))))
    return otherwise;
  if (const std::optional<double> size = size_of_unit(text, measure)) return *size;
  throw bad_input("{}: {}: the unit {} is not understood as one of {}", name_,
                  printable(heading_[column]), excerpt(text),
                  std::array{"time", "length", "pressure", "speed",
                             "angle"}[static_cast<std::size_t>(measure)]);
}

double CsvFile::number(std::size_t row, std::size_t column) const {
  std::string text = plain_number(this->text(row, column));
  for (const auto& [mark, other_is_decimal] :
       {std::pair{'.', has_decimal_commas_}, {',', has_decimal_points_}}) {
    if (!other_is_decimal || !has_decimal_mark(text, mark, false) ||
        has_decimal_mark(text, mark, true))
      continue;
    throw error(row, column,
                fmt::format("{} may be in thousands, since other numbers have another decimal "
                            "mark; write it without",
                            excerpt(text)));
  }
  if (separator_ != ',') std::replace(text.begin(), text.end(), ',', '.');
  const std::optional<double> value = parse_number(text);
  if (value && std::isfinite(*value)) return *value;
  throw error(row, column, "expected a number, but found " + excerpt(this->text(row, column)));
}

Error CsvFile::error(std::size_t row, std::size_t column, std::string_view cause) const {
  return bad_input("{}:{}: {}: {}", name_, rows_[row].line, printable(heading_[column]), cause);
}

std::string csv_line(const Names& cells) {
  Names safe;
  for (std::string text : cells) {
    if (looks_like_a_formula(text)) text.insert(0, "'");
    if (text.find_first_of(",\"\n\r") != std::string::npos || text.starts_with('#')) {
      std::string quoted = "\"";
      for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
      text = quoted + "\"";
    }
    safe.push_back(std::move(text));
  }
  return join(safe, ",") + "\n";
}

}  // namespace volley
