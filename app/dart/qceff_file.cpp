#include "app/dart/qceff_file.hpp"

#include <algorithm>
#include <set>
#include <span>
#include <sstream>

#include "app/dart/translation.hpp"

namespace volley {
namespace {

constexpr std::size_t qceff_columns = 25;

/// Whether the `side`, 0 for below and 1 for above, has a bound, and which.
std::optional<double> read_qceff_bound(std::span<const std::string> cells, std::size_t side) {
  const auto fault = [&](const std::string& cell, const char* column, const char* expected) {
    return bad_input("{} of {} is {}; expected {}", column, cells[0],
                     cell.empty() ? "empty" : excerpt(cell), expected);
  };
  const std::optional<bool> is_bounded = parse_fortran_flag(cells[1 + side]);
  if (!is_bounded)
    throw fault(cells[1 + side], side == 0 ? "bounded_below" : "bounded_above",
                ".true. or .false.");
  if (!*is_bounded) return std::nullopt;
  const std::optional<double> bound = parse_fortran_number(cells[3 + side]);
  if (!bound) throw fault(cells[3 + side], side == 0 ? "lower_bound" : "upper_bound", "a number");
  return bound;
}

/// Five cells from `first` on: a name, whether it is bounded below and above, and the bounds.
QceffChoice read_qceff_choice(const Names& row, std::size_t first) {
  static const std::map<std::string, QceffChoice> distributions{
      {"normal_distribution", {"normal"}},
      {"bounded_normal_rh_distribution", {"rank_histogram"}},
      {"gamma_distribution", {"gamma", 0}},
      {"log_normal_distribution", {"log_normal", 0}}};
  static const std::map<std::string, QceffChoice> filters{
      {"eakf", {"eakf"}},
      {"enkf", {"perturbed_obs"}},
      {"unbounded_rhf", {"rank_histogram"}},
      {"bounded_normal_rhf", {"rank_histogram"}},
      {"gamma_filter", {"gamma"}}};
  const bool is_filter = first + 5 == qceff_columns;
  const auto& known = is_filter ? filters : distributions;
  const char* const kind = is_filter ? "filter" : "distribution";
  const std::span<const std::string> cells = std::span(row).subspan(first, 5);
  if (cells[0].empty()) throw bad_input("cell {} is empty; expected a {}", first + 1, kind);
  const auto found = known.find(lower_case(cells[0]));
  if (found == known.end())
    throw bad_input("Volley has no {} {}, which is in cell {}", kind, printable(cells[0]),
                    first + 1);
  QceffChoice choice = found->second;
  if (!found->first.starts_with("bounded")) return choice;
  choice.lowest = read_qceff_bound(cells, 0).value_or(choice.lowest);
  choice.highest = read_qceff_bound(cells, 1).value_or(choice.highest);
  if (choice.lowest >= choice.highest)
    throw bad_input("lower_bound of {} is not below its upper_bound", cells[0]);
  return choice;
}

/// Fortran parts values by commas or blanks, and a spreadsheet may use semicolons or tabs.
char qceff_separator(const std::string& line) {
  if (line.find(';') != std::string::npos) return ';';
  constexpr std::ptrdiff_t up_to_the_filter = 20;
  return std::ranges::count(line, '\t') >= up_to_the_filter &&
                 std::ranges::count(line, ',') < up_to_the_filter
             ? '\t'
             : ',';
}

/// A row's cells. Those that are left out, between two separators or at its end, are empty.
Names qceff_cells(std::string line) {
  const char separator = qceff_separator(line);
  bool is_quoted = false;
  for (char& c : line) {
    if (c == ',' && (is_quoted || separator != ',')) c = '.';  // A decimal comma.
    if (c == '"') is_quoted = !is_quoted;
    if (c == '"' || c == '\'') c = ' ';
  }
  Names cells;
  std::istringstream parts(line);
  // Tabs may also be doubled to line up the columns.
  const bool is_aligned = separator == '\t' && split_words(line).size() >= qceff_columns;
  for (std::string part; cells.size() < qceff_columns && std::getline(parts, part, separator);) {
    const Names words = split_words(part);
    cells.insert(cells.end(), words.begin(), words.end());
    if (words.empty() && !is_aligned) cells.emplace_back();
  }
  cells.resize(qceff_columns);
  return cells;
}

bool names_a_quantity(const std::string& cell) {
  const std::string name = lower_case(cell);
  return name.starts_with("qty_") && !name.starts_with("qty_name");
}

void require_qceff_title(std::string line) {
  std::ranges::replace_if(
      line, [](char c) { return c == ',' || c == ';' || c == '"' || c == '\''; }, ' ');
  const Names words = split_words(lower_case(line));
  if (words.size() < 4 || words[0] != "qceff" || words[3] != "1")
    throw bad_input("the table does not start with 'QCEFF table version: 1'");
}

void add_qceff_row(const Names& cells, const std::set<std::string>& wanted, QceffFile& file) {
  try {
    if (!names_a_quantity(cells[0]))
      throw bad_input("a row must start with a quantity, such as QTY_TEMPERATURE");
    if (!wanted.contains(file.quantities.emplace_back(upper_case(cells[0])))) return;
    const QceffRow row{read_qceff_choice(cells, 5), read_qceff_choice(cells, 10),
                       read_qceff_choice(cells, 15), read_qceff_choice(cells, 20)};
    if (!file.rows.emplace(dart_quantity(cells[0]), row).second)
      throw bad_input("it has a row already");
  } catch (const Error& cause) {
    throw bad_input("{}: {}", cells[0].empty() ? "an empty cell" : printable(cells[0]),
                    cause.what());
  }
}

}  // namespace

QceffFile parse_qceff_file(const std::string& text, const std::string& name, const Names& wanted) {
  const std::set<std::string> is_wanted(wanted.begin(), wanted.end());
  QceffFile file;
  std::istringstream lines(text);
  std::size_t number = 0;
  std::size_t rows = 0;
  try {
    for (std::string line; ++number, std::getline(lines, line);) {
      if (line.find_first_not_of(" \t,;\"'") == std::string::npos) continue;
      const Names cells = qceff_cells(line);
      if (++rows == 1) require_qceff_title(line);
      if (rows == 2 && names_a_quantity(cells[0]))
        throw bad_input("expected the columns' names here, since DART passes over this line");
      if (rows > 2) add_qceff_row(cells, is_wanted, file);
    }
    if (rows == 0) require_qceff_title("");
  } catch (const Error& cause) {
    throw bad_input("{}:{}: {}", name, number, cause.what());
  }
  return file;
}

}  // namespace volley
