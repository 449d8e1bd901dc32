#include "core/csv.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

namespace volley {
namespace {

bool looks_like_a_formula(std::string_view text) {
  return text.find_first_of("=+-@\t\r") == 0 && !parse_number(text);
}

/// Takes a row off the front of `text`. A quoted cell may hold separators and line ends.
Names take_row(std::string_view& text, char separator, bool* has_stray_quote = nullptr) {
  Names cells(1);
  bool quoted = false;
  bool stray = false;
  std::size_t at = 0;
  for (; at < text.size() && (quoted || text[at] != '\n'); ++at) {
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
      cells.emplace_back();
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

/// "Latitude (deg)" becomes "latitude".
std::string bare_name(std::string_view cell) {
  if (cell.starts_with('#')) cell.remove_prefix(1);
  return lower_case(trim(cell.substr(0, cell.find_first_of("(["))));
}

/// Without the no-break spaces and typographic minus signs of copied text.
std::string plain_number(std::string text) {
  for (const auto& [odd, plain] : {std::pair{"\u00A0", ""}, {"\u2212", "-"}}) {
    for (std::size_t at = text.find(odd); at != std::string::npos; at = text.find(odd)) {
      text.replace(at, std::string_view(odd).size(), plain);
    }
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

bool CsvFile::take_heading(std::string_view text, const Names& landmarks) {
  for (const char separator : {'\t', ';', ',', '|', ' '}) {
    std::string_view rest = text;
    Names cells = take_row(rest, separator);
    std::transform(cells.begin(), cells.end(), cells.begin(), bare_name);
    const auto is_landmark = [&](const std::string& cell) { return contains(landmarks, cell); };
    // Words parted by spaces may just be a title, unless numbers follow.
    if (separator == ' ') {
      const Names next = take_row(rest, separator);
      std::erase(cells, "");
      if (next.size() != cells.size() || std::none_of(next.begin(), next.end(), parse_number))
        continue;
    }
    if (std::none_of(cells.begin(), cells.end(), is_landmark)) continue;
    separator_ = separator;
    heading_ = cells;
    return true;
  }
  return false;
}

void CsvFile::add_row(Names cells, std::size_t line, bool has_line_end) {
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
  cells.resize(heading_.size());
  for (const std::string& cell : cells) {
    if (separator_ == ',') break;
    has_decimal_commas_ = has_decimal_commas_ || has_decimal_mark(cell, ',', true);
    has_decimal_points_ = has_decimal_points_ || has_decimal_mark(cell, '.', true);
  }
  rows_.push_back({line, std::move(cells)});
}

CsvFile::CsvFile(std::string_view text, std::string name, const Names& landmarks)
    : name_(std::move(name)) {
  constexpr std::size_t deepest_heading = 200;
  for (std::size_t line = 1; !text.empty() && (!heading_.empty() || line <= deepest_heading);) {
    const std::string_view before = text;
    bool has_stray_quote = false;
    Names cells = take_row(text, separator_, &has_stray_quote);
    if (has_stray_quote) throw bad_input("{}:{}: a quotation mark is never closed", name_, line);
    if (heading_.empty()) {
      take_heading(before, landmarks);
    } else if (!join(cells, "").empty() && !before.starts_with('#') &&
               lower_case(cells.front()) != "total") {
      add_row(std::move(cells), line, !text.empty() || before.ends_with('\n'));
    }
    line += static_cast<std::size_t>(std::count(before.begin(), before.end() - text.size(), '\n'));
  }
  if (heading_.empty())
    throw bad_input("{}: no heading has a column {}", name_, join(landmarks, " or "));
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

double CsvFile::number(std::size_t row, std::size_t column) const {
  std::string text = plain_number(rows_[row].cells[column]);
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
  throw error(row, column, "expected a number, but found " + excerpt(rows_[row].cells[column]));
}

Error CsvFile::error(std::size_t row, std::size_t column, std::string_view cause) const {
  return bad_input("{}:{}: {}: {}", name_, rows_[row].line, printable(heading_[column]), cause);
}

std::string csv_line(const Names& cells) {
  Names safe;
  for (std::string text : cells) {
    if (looks_like_a_formula(text)) text.insert(0, "'");
    if (text.find_first_of(",\"\n\r") != std::string::npos) {
      std::string quoted = "\"";
      for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
      text = quoted + "\"";
    }
    safe.push_back(std::move(text));
  }
  return join(safe, ",") + "\n";
}

}  // namespace volley
