#include <algorithm>

#include "app/dart/qceff_file.hpp"
#include "app/dart/translation.hpp"

// The distributions and the filter for each quantity.

namespace volley {
namespace {

QceffTable read_qceff_table(Translation& t, NamelistGroup& info, const std::string& file) {
  for (const DartType& type : t.types) {
    if (type.is_assimilated && type.quantity.empty())
      throw bad_input("Volley does not know the quantity of {}, so cannot find its row",
                      printable(type.name));
  }
  const std::filesystem::path path = t.folder / file;
  QceffFile table = parse_qceff_file(read_dart_file(path), path.string(), t.quantities());
  t.pass_over_unused(info, "qceff_table_filename", table.quantities, t.quantities());
  return std::move(table.rows);
}

/// Before version 11, DART had no table, and one number chose the filter for all quantities.
QceffTable table_of_filter_kind(Translation& t, bool has_table) {
  NamelistGroup& tools = t.group("assim_tools");
  const std::map<double, std::string> filters{
      {1, "eakf"}, {2, "perturbed_obs"}, {8, "rank_histogram"}};
  const double kind = tools.number("filter_kind", 1);
  QceffTable table;
  if (!filters.contains(kind)) {
    t.refuse(tools, "filter_kind", "Volley has 1 (EAKF), 2 (EnKF) and 8 (rank histogram filter)");
  } else if (has_table && kind != 1) {
    t.refuse(tools, "filter_kind",
             "the QCEFF table chooses the filter, so leave out one of the two");
  } else {
    for (const std::string& quantity : t.quantities())
      table[dart_quantity(quantity)].filter = {filters.at(kind)};
  }
  return table;
}

/// One distribution with the filter's bounds, since Volley has one pair for both.
QceffChoice with_bounds_of(QceffChoice distribution, const QceffChoice& filter,
                           const std::string& name) {
  if (filter.name != "rank_histogram") return distribution;
  QceffChoice both{distribution.name, filter.lowest, filter.highest};
  if (distribution.name != "normal" && both != distribution)
    throw bad_input(
        "the filter and the distribution of {} have different bounds, and Volley has one pair for "
        "both",
        printable(name));
  return both;
}

void set_distribution(Translation& t, const std::string& name, const QceffChoice& shape,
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

/// Returns whether any variable or type is to be transformed.
bool set_distributions(Translation& t, QceffTable& table, const std::string& method) {
  NamelistGroup& filter = t.group("filter");
  const double posterior = filter.number("inf_flavor", 0, 1, 2);
  const bool inflates =
      filter.number("inf_flavor", 0, 0, 2) != 0 || (posterior != 0 && posterior != 4);
  bool transforms = false;
  const auto set_unless = [&](const std::string& name, const QceffChoice& shape,
                              const QceffRow& row, bool is_implied) {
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
    const QceffChoice shape =
        row.state.name == "normal" ? with_bounds_of(row.state, row.filter, name) : row.state;
    set_unless(name, shape, row, shape == QceffChoice{"normal"} && row.filter.name == method);
  }
  for (const DartType& type : t.types) {
    if (!type.is_assimilated) continue;
    const QceffRow& row = table[type.quantity];
    const QceffChoice shape = with_bounds_of(row.observation, row.filter, type.name);
    set_unless(type.name, shape, row,
               type.variable.empty() ? shape == QceffChoice{"normal"} && row.filter.name == method
                                     : row.observation == row.state);
  }
  return transforms;
}

void translate_filter_options(Translation& t, const QceffTable& table, const std::string& method,
                              bool transforms) {
  NamelistGroup& tools = t.group("assim_tools");
  NamelistGroup& probit = t.group("probit_transform");
  if (method == "perturbed_obs") {
    // DART sorts by default only from version 11 on.
    const bool sorts = tools.flag("sort_obs_inc", !tools.has("filter_kind"));
    t.set({"filter", "sort_increments"}, sorts ? "true" : "false");
    t.warnings.emplace_back("the EnKF draws other random numbers than DART's");
  }
  if (std::ranges::any_of(table, [](const auto& row) {
        return row.second.filter == QceffChoice{"rank_histogram"};
      })) {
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
  QceffTable table = table_of_filter_kind(t, !file.empty());
  std::string method = "eakf";
  bool transforms = false;
  t.set({"filter", "method"}, method);
  try {
    if (!file.empty()) table = read_qceff_table(t, info, file);
    method = common_method(t, table);
    transforms = set_distributions(t, table, method);
  } catch (const Error& cause) {
    t.refuse(info, "qceff_table_filename", cause.what());
  }
  t.set({"filter", "method"}, method);
  translate_filter_options(t, table, method, transforms);
}

}  // namespace volley
