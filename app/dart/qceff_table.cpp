#include <algorithm>
#include <limits>
#include <sstream>

#include "app/dart/translation.hpp"
#include "io/text_file.hpp"

// DART's table of the distributions and the filter for each quantity.

namespace volley {
namespace {

constexpr double no_bound = std::numeric_limits<double>::infinity();

/// A distribution or a filter, by Volley's name.
struct Choice {
  std::string name;
  double lowest = -no_bound;
  double highest = no_bound;

  bool operator==(const Choice&) const = default;
  [[nodiscard]] bool is_bounded() const { return lowest != -no_bound || highest != no_bound; }
};

struct QceffRow {
  Choice inflation{"normal"};
  Choice state{"normal"};
  Choice observation{"normal"};
  Choice filter{"eakf"};
};
using QceffTable = std::map<std::string, QceffRow>;

/// Five cells: a name, whether it is bounded below and above, and the bounds.
Choice read_choice(std::span<const std::string> cells) {
  static const std::map<std::string, Choice> known{
      {"normal_distribution", {"normal"}},
      {"bounded_normal_rh_distribution", {"rank_histogram"}},
      {"gamma_distribution", {"gamma", 0}},
      {"log_normal_distribution", {"log_normal", 0}},
      {"eakf", {"eakf"}},
      {"enkf", {"perturbed_obs"}},
      {"unbounded_rhf", {"rank_histogram"}},
      {"bounded_normal_rhf", {"rank_histogram"}},
      {"gamma_filter", {"gamma"}}};
  const auto found = known.find(lower_case(cells[0]));
  if (found == known.end()) throw bad_input("Volley has no {}", printable(cells[0]));
  Choice choice = found->second;
  if (!found->first.starts_with("bounded")) return choice;
  for (const std::size_t side : {0U, 1U}) {
    const std::optional<bool> is_bounded = parse_fortran_flag(cells[1 + side]);
    const std::optional<double> bound = parse_fortran_number(cells[3 + side]);
    if (!is_bounded || (*is_bounded && !bound))
      throw bad_input("the bounds of {} cannot be read", cells[0]);
    if (*is_bounded) (side == 0 ? choice.lowest : choice.highest) = *bound;
  }
  return choice;
}

Names cells_of(std::string line) {
  // A spreadsheet that parts cells by semicolons writes decimal commas.
  if (line.find(';') != std::string::npos) std::ranges::replace(line, ',', '.');
  std::replace_if(
      line.begin(), line.end(),
      [](char c) { return c == ',' || c == ';' || c == '"' || c == '\''; }, ' ');
  return split_words(line);
}

/// The rows for the `wanted` quantities.
QceffTable read_qceff_table(const std::filesystem::path& path, const Names& wanted) {
  std::istringstream lines(read_text_file(path));
  std::string line;
  std::getline(lines, line);
  const Names title = cells_of(lower_case(line));
  if (title.size() < 4 || title[0] != "qceff" || title[3] != "1")
    throw bad_input("{} does not start with 'QCEFF table version: 1'", path.string());
  std::getline(lines, line);
  QceffTable table;
  for (std::size_t number = 3; std::getline(lines, line); ++number) {
    const Names cells = cells_of(line);
    if (cells.empty()) continue;
    try {
      if (!lower_case(cells[0]).starts_with("qty_"))
        throw bad_input("a row must start with a quantity, such as QTY_TEMPERATURE");
      if (!contains(wanted, dart_quantity(cells[0]))) continue;
      if (cells.size() < 25) throw bad_input("it has {} cells, not 25", cells.size());
      const std::span all(cells);
      const QceffRow row{read_choice(all.subspan(5)), read_choice(all.subspan(10)),
                         read_choice(all.subspan(15)), read_choice(all.subspan(20))};
      if (!table.emplace(dart_quantity(cells[0]), row).second)
        throw bad_input("it has a row already");
    } catch (const Error& cause) {
      throw bad_input("{}:{}: {}: {}", path.string(), number, printable(cells[0]), cause.what());
    }
  }
  return table;
}

/// One distribution with the filter's bounds, since Volley has one pair for both.
Choice with_bounds_of(Choice distribution, const Choice& filter, const std::string& name) {
  if (filter.name != "rank_histogram") return distribution;
  Choice both{distribution.name, filter.lowest, filter.highest};
  if (distribution.name != "normal" && both != distribution)
    throw bad_input(
        "the filter and the distribution of {} have different bounds, and Volley has one pair for "
        "both",
        printable(name));
  return both;
}

void set_distribution(Translation& t, const std::string& name, const Choice& shape,
                      const std::string& own_method) {
  t.set({"distributions", name, "kind"}, shape.name);
  if (shape.is_bounded())
    t.set_bounds({"distributions", name, "bounds"}, shape.lowest, shape.highest);
  if (!own_method.empty()) t.set({"distributions", name, "method"}, own_method);
}

/// The random filter can only be the common one.
std::string common_method(const Translation& t, QceffTable& table) {
  Names methods;
  for (const DartType& type : t.types) {
    if (type.is_assimilated) methods.push_back(table[type.quantity].filter.name);
  }
  for (const DartVariable& variable : t.variables)
    methods.push_back(table[variable.quantity].filter.name);
  if (methods.empty()) return "eakf";
  return contains(methods, "perturbed_obs") ? "perturbed_obs" : methods[0];
}

/// Returns whether any is to be transformed.
bool set_distributions(Translation& t, QceffTable& table, const std::string& method) {
  NamelistGroup& filter = t.group("filter");
  const bool inflates = filter.number("inf_flavor", 0, 0, 2) != 0 ||
                        !contains({"0", "4"}, filter.text("inf_flavor", "0", 1, 2));
  bool transforms = false;
  const auto set_unless = [&](const std::string& name, const Choice& shape, const QceffRow& row,
                              bool is_implied) {
    transforms = transforms || shape.name != "normal";
    if (!is_implied)
      set_distribution(t, name, shape, row.filter.name == method ? "" : row.filter.name);
  };
  for (const auto& [name, quantity] : t.variables) {
    const QceffRow& row = table[quantity];
    if (inflates && row.inflation != row.state)
      throw bad_input(
          "{} has one distribution for inflation and another for regression, and Volley has one "
          "for both",
          printable(name));
    if (row.state != row.observation)
      t.warnings.push_back(
          fmt::format("any identity observations of {} take the distribution of its state, and not "
                      "that of its observations",
                      printable(name)));
    const Choice shape =
        row.state.name == "normal" ? with_bounds_of(row.state, row.filter, name) : row.state;
    set_unless(name, shape, row, shape == Choice{"normal"} && row.filter.name == method);
  }
  for (const DartType& type : t.types) {
    if (!type.is_assimilated) continue;
    const QceffRow& row = table[type.quantity];
    const Choice shape = with_bounds_of(row.observation, row.filter, type.name);
    set_unless(type.name, shape, row,
               type.variable.empty() ? shape == Choice{"normal"} && row.filter.name == method
                                     : row.observation == row.state);
  }
  return transforms;
}

void translate_filter_options(Translation& t, const QceffTable& table, const std::string& method,
                              bool transforms) {
  NamelistGroup& tools = t.group("assim_tools");
  NamelistGroup& probit = t.group("probit_transform");
  if (method == "perturbed_obs") {
    t.set({"filter", "sort_increments"}, tools.flag("sort_obs_inc", true) ? "true" : "false");
    t.warnings.emplace_back("the EnKF draws other random numbers than DART's");
  }
  if (std::ranges::any_of(
          table, [](const auto& row) { return row.second.filter == Choice{"rank_histogram"}; })) {
    t.require(tools, "rectangular_quadrature", true, true,
              "Volley's rank histogram filter has flat regions");
    t.require(tools, "gaussian_likelihood_tails", false, false,
              "Volley's likelihood is flat in the tails");
  }
  if (transforms) {
    t.set({"filter", "regression"}, "probit");
    t.require(probit, "use_logit_instead_of_probit", false, false, "Volley has only the probit");
    t.require_off(t.group("filter"), "num_groups", 1, 2,
                  "Volley does not combine groups with probit regression");
  }
  t.require(tools, "spread_restoration", false, false, "Volley has none, and DART refuses it too");
  t.pass_over(tools, "sort_obs_inc rectangular_quadrature gaussian_likelihood_tails");
  t.pass_over(probit, "fix_bound_violations use_logit_instead_of_probit do_inverse_check");
}

}  // namespace

void translate_qceff_table(Translation& t) {
  NamelistGroup& info = t.group("algorithm_info");
  const std::string file = info.text("qceff_table_filename", "");
  Names wanted;
  for (const DartVariable& variable : t.variables) wanted.push_back(variable.quantity);
  for (const DartType& type : t.types) wanted.push_back(type.quantity);
  QceffTable table;
  std::string method = "eakf";
  bool transforms = false;
  t.set({"filter", "method"}, method);
  try {
    if (!file.empty()) table = read_qceff_table(t.folder / file, wanted);
    for (const DartType& type : t.types) {
      if (!file.empty() && type.is_assimilated && type.quantity.empty())
        throw bad_input("Volley does not know the quantity of {}, so cannot find its row",
                        printable(type.name));
    }
    method = common_method(t, table);
    transforms = set_distributions(t, table, method);
  } catch (const Error& cause) {
    t.refuse(info, "qceff_table_filename", cause.what());
  }
  t.set({"filter", "method"}, method);
  translate_filter_options(t, table, method, transforms);
}

}  // namespace volley
