#include <sstream>

#include "app/dart/translation.hpp"

namespace volley {
namespace {

/// The number that one array gives to each type that another names.
std::map<std::string, double> by_type(Translation& t, NamelistGroup& group,
                                      const std::string& types, const std::string& numbers) {
  const Names names = dart_types(group, types);
  if (names.empty()) return {};
  std::vector<NamelistGroup::Value> values = group.array(numbers);
  values.resize(names.size());
  std::map<std::string, double> found;
  for (std::size_t i = 0; i < names.size(); ++i) {
    found[names[i]] = parse_fortran_number(values[i].value_or("")).value_or(0);
    if (found[names[i]] <= 0)
      throw bad_input(
          "{}", group.about(numbers, "it needs a positive number for " + printable(names[i])));
  }
  t.pass_over_unused(group, types, names, t.type_names());
  return found;
}

/// DART divides a vertical distance by a normalization, to add it to one in radians.
void translate_vertical(Translation& t, double cutoff,
                        const std::map<std::string, double>& cutoffs) {
  NamelistGroup& location = t.group("location");
  const std::string coordinate = t.vertical == "log_pressure" ? "scale_height" : t.vertical;
  const std::map<std::string, std::pair<double, std::string>> usual{{"level", {20, ""}},
                                                                    {"pressure", {1e5, " Pa"}},
                                                                    {"height", {1e4, " m"}},
                                                                    {"scale_height", {5, ""}}};
  if (location.flag("horiz_dist_only", true) || !usual.contains(coordinate)) return;
  const auto& [in_dart, unit] = usual.at(coordinate);
  const double common = location.number("vert_normalization_" + coordinate, in_dart);
  const auto own = by_type(t, location, "special_vert_normalization_obs_types",
                           "special_vert_normalization_" + coordinate + "s");
  if (t.realm != DartRealm::plain_grid) t.set({"localization", "vertical"}, t.vertical);
  t.set({"localization", "vertical_half_width"}, cutoff * common, unit);
  if (!t.damped_above.empty()) t.set({"localization", "damped_above"}, t.damped_above);
  for (const DartType& type : t.types) {
    if (!type.is_assimilated || (!own.contains(type.name) && !cutoffs.contains(type.name)))
      continue;
    t.set({"observations", "types", type.name, "vertical_half_width"},
          (cutoffs.contains(type.name) ? cutoffs.at(type.name) : cutoff) *
              (own.contains(type.name) ? own.at(type.name) : common),
          unit);
  }
  if (t.realm == DartRealm::plain_grid)
    t.warn(
        location, "horiz_dist_only",
        "DART localizes surface pressure as if it were at level 1, and Volley only horizontally");
}

void translate_distances(Translation& t, double cutoff,
                         const std::map<std::string, double>& cutoffs) {
  NamelistGroup& location = t.group("location");
  if (t.realm != DartRealm::ring) {
    translate_vertical(t, cutoff, cutoffs);
    if (location.flag("approximate_distance", false))
      t.warn(location, "approximate_distance", "Volley's distances are exact");
  }
  t.pass_over(location,
              "horiz_dist_only approximate_distance nlon nlat output_box_info print_box_level "
              "vert_normalization_pressure vert_normalization_height vert_normalization_level "
              "vert_normalization_scale_height special_vert_normalization_obs_types "
              "special_vert_normalization_pressures special_vert_normalization_heights "
              "special_vert_normalization_levels special_vert_normalization_scale_heights");
}

/// The quantities that each type spares. Each line of the file has a type, a quantity and a factor.
std::map<std::string, std::set<std::string>> read_impacts(Translation& t, NamelistGroup& tools) {
  const std::string key = "obs_impact_filename";
  std::map<std::string, std::set<std::string>> spared;
  Names named;
  std::istringstream lines(read_dart_file(t.folder / tools.text(key, "")));
  for (std::string line; std::getline(lines, line);) {
    const Names words = split_words(line.substr(0, line.find('#')));
    if (words.empty()) continue;
    const double factor = words.size() == 3 ? parse_fortran_number(words[2]).value_or(-1) : -1;
    if (factor != 0 && factor != 1)
      throw bad_input("Volley takes a type, a quantity and a factor of 0 or 1, not {}",
                      excerpt(line));
    if (factor == 0) spared[upper_case(words[0])].insert(dart_quantity(words[1]));
    named.insert(named.end(), {upper_case(words[0]), "QTY_" + upper_case(dart_quantity(words[1]))});
  }
  t.pass_over_unused(tools, key, named, concatenate(t.type_names(), t.quantities()));
  return spared;
}

void translate_impacts(Translation& t, NamelistGroup& tools) {
  if (t.is_air_or_sea())
    throw bad_input(
        "DART spares quantities, and a type's `changes` spares variables, which differs in this "
        "model");
  if (t.variables.size() > 64) throw bad_input("a type's `changes` works with up to 64 variables");
  const auto spared = read_impacts(t, tools);
  for (const DartType& type : t.types) {
    if (!type.is_assimilated || !spared.contains(type.name)) continue;
    Names changed;
    for (const auto& [name, quantity] : t.variables) {
      if (!spared.at(type.name).contains(quantity)) changed.push_back(name);
    }
    if (changed.empty())
      throw bad_input("{} changes nothing, so evaluate it instead", printable(type.name));
    t.set_list({"observations", "types", type.name, "changes"}, changed);
  }
}

void translate_corrections(Translation& t, NamelistGroup& tools) {
  const std::string table = "sampling_error_correction_table.nc";
  const bool corrects = tools.flag("sampling_error_correction", false);
  std::error_code ignored;
  if (corrects && exists(t.folder / table, ignored)) {
    t.set({"localization", "sampling_error_correction", "table"}, table);
  } else if (corrects) {
    t.set({"localization", "sampling_error_correction"}, "true");
    t.warn(tools, "sampling_error_correction",
           table + " is not there, so Volley works out its own");
  }
  NamelistGroup& factors = t.group("reg_factor");
  if (const double groups = t.group("filter").number("num_groups", 1); groups != 1) {
    t.set({"localization", "groups"}, groups);
    t.require_off(factors, "select_regression", 1, 2,
                  "Volley works out the groups' factors afresh");
    if (corrects)
      t.refuse(tools, "sampling_error_correction", "Volley does not combine it with num_groups");
  }
  t.pass_over(factors,
              "select_regression input_reg_file save_reg_diagnostics reg_diagnostics_file");
}

}  // namespace

void translate_localization(Translation& t) {
  NamelistGroup& tools = t.group("assim_tools");
  const std::string unit = t.realm == DartRealm::ring ? "" : " rad";
  const double cutoff = tools.number("cutoff", 0.2);
  if (cutoff <= 0) t.refuse(tools, "cutoff", "it must be positive");
  const auto cutoffs =
      by_type(t, tools, "special_localization_obs_types", "special_localization_cutoffs");
  t.set({"localization", "half_width"}, cutoff, unit);
  for (const DartType& type : t.types) {
    if (type.is_assimilated && cutoffs.contains(type.name))
      t.set({"observations", "types", type.name, "half_width"}, cutoffs.at(type.name), unit);
  }
  translate_distances(t, cutoff, cutoffs);
  t.require_off(t.group("cov_cutoff"), "select_localization", 1, 2,
                "Volley has only the taper of Gaspari and Cohn");
  if (const double most = tools.number("adaptive_localization_threshold", -1); most > 0) {
    t.set({"localization", "most_neighbours"}, most);
    t.require_off(tools, "adaptive_cutoff_floor", 0, 1e-300,
                  "Volley narrows the taper with no floor");
  }
  try {
    if (tools.flag("adjust_obs_impact", false)) translate_impacts(t, tools);
  } catch (const Error& cause) {
    t.refuse(tools, "adjust_obs_impact", cause.what());
  }
  translate_corrections(t, tools);
  t.pass_over(tools,
              "special_localization_cutoffs adaptive_cutoff_floor obs_impact_filename "
              "allow_any_impact_values print_every_nth_obs output_localization_diagnostics "
              "localization_diagnostics_file distribute_mean close_obs_caching "
              "convert_all_state_verticals_first convert_all_obs_verticals_first");
}

}  // namespace volley
