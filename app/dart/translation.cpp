#include "app/dart/translation.hpp"

#include <algorithm>
#include <cmath>

#include "app/config/yaml/yaml_tree.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

/// More than DART has of observation types, quantities or variables.
constexpr std::size_t most_dart_names = 2000;

/// Whether one letter is added, lost, changed, or swapped with the next, in a word of at least
/// `shortest` letters.
bool is_slip_of(std::string_view typed, std::string_view meant, std::size_t shortest) {
  if (typed.size() > meant.size() + 1 || meant.size() > typed.size() + 1) return false;
  const auto same =
      static_cast<std::size_t>(std::ranges::mismatch(typed, meant).in1 - typed.begin());
  constexpr std::string_view between_words = "_0123456789";
  const std::size_t word_start = meant.substr(0, same).find_last_of(between_words) + 1;
  const std::size_t word_end = std::min(meant.find_first_of(between_words, same), meant.size());
  if (word_end - word_start < shortest) return false;
  typed.remove_prefix(same);
  meant.remove_prefix(same);
  while (!typed.empty() && !meant.empty() && typed.back() == meant.back()) {
    typed.remove_suffix(1);
    meant.remove_suffix(1);
  }
  return (typed.size() < 2 && meant.size() < 2) ||
         (typed.size() == 2 && typed == std::string(meant.rbegin(), meant.rend()));
}

/// The first `most` items, and then how many more there are.
Names abridged(Names items, std::size_t most) {
  if (items.size() <= most) return items;
  const std::size_t more = items.size() - most;
  items.resize(most);
  items.push_back(fmt::format("and {} more", more));
  return items;
}

/// Comment lines of at most about 100 characters.
std::string as_comment(const std::string& text) {
  std::string lines = "#";
  std::size_t length = 0;
  for (const std::string& word : split_words(text)) {
    if (length > 0 && length + word.size() > 97) {
      lines += "\n#";
      length = 0;
    }
    lines += " " + word;
    length += word.size() + 1;
  }
  return lines + "\n";
}

std::string heading_of(const Translation& t) {
  std::string text =
      as_comment("Translated from DART's namelist. The paths start in that file's folder.");
  for (const std::string& warning : t.warnings)
    text += as_comment("Warning: " + warning + (warning.ends_with('?') ? "" : "."));
  for (const std::string& remark : t.remarks) text += as_comment(remark + ".");
  if (!t.passed_over.empty())
    text += as_comment("These do not bear on this analysis: " + join(t.passed_over) + ".");
  Names others = t.namelist.names();
  std::erase_if(others, [&](const std::string& name) { return t.groups.contains(name); });
  if (!others.empty())
    text += as_comment(
        "These groups are for other programs, for operators that are not used, or for how DART "
        "runs: " +
        join(others) + ".");
  return text;
}

void translate_quality_control(Translation& t) {
  NamelistGroup& group = t.group("quality_control");
  t.set({"quality_control", "input_threshold"}, std::round(group.number("input_qc_threshold", 3)));
  const double outliers = group.number("outlier_threshold", -1);
  if (outliers == 0)
    t.refuse(group, "outlier_threshold", "0 would reject every observation; -1 turns the test off");
  if (outliers > 0) t.set({"quality_control", "outlier_threshold"}, outliers);
  t.require(group, "enable_special_outlier_code", false, false, "that test is Fortran of your own");
}

/// DART had a smoother until version 10.
void translate_smoother(Translation& t) {
  if (!t.namelist.has("smoother_nml")) return;
  t.require_off(t.namelist.group("smoother_nml"), "num_lags", 0, 1,
                "make it 0, and give the smoother's lag in filter.smoother.lag");
}

/// DART stops if a group is missing, while Volley takes its defaults.
void doubt_group_names(Translation& t) {
  for (const std::string& name : t.groups) {
    for (const std::string& other : t.namelist.has(name) ? Names() : t.namelist.names()) {
      if (is_slip_of(other, name, 1) || other + "_nml" == name)
        t.warnings.push_back(fmt::format(
            "&{} is not read; did you mean &{}, whose settings all have their defaults?", other,
            name));
    }
  }
}

}  // namespace

NamelistGroup& Translation::group(const std::string& name) {
  groups.insert(name + "_nml");
  return namelist.group(name + "_nml");
}

void Translation::pass_over(NamelistGroup& from, const std::string& names) {
  const Names unread = from.unread();
  for (const std::string& name : split_words(names)) {
    if (!contains(unread, name)) continue;
    from.array(name);
    passed_over.push_back(name);
  }
}

void Translation::pass_over_unused(const NamelistGroup& from, const std::string& name,
                                   const Names& given, const Names& in_use) {
  const std::set<std::string> all_given(given.begin(), given.end());
  const std::set<std::string> used(in_use.begin(), in_use.end());
  Names unused;
  Names unnamed;
  std::ranges::set_difference(all_given, used, std::back_inserter(unused));
  std::ranges::set_difference(used, all_given, std::back_inserter(unnamed));
  if (unused.empty()) return;
  // Sound names often differ by a letter in a short word, as CTD and XCTD do, or U and V.
  constexpr std::size_t shortest_word = 6;
  unused = abridged(std::move(unused), most_dart_names);
  for (std::string& one : unused) {
    const auto meant = std::ranges::find_if(
        unnamed, [&](const std::string& other) { return is_slip_of(one, other, shortest_word); });
    one = printable(one);
    if (meant != unnamed.end())
      warn(from, name,
           fmt::format("{} is not in use, and is passed over; did you mean {}?", one, *meant));
  }
  remarks.push_back(
      fmt::format("Of the names in {}, these are not in use: {}", name, join(unused)));
}

Names Translation::type_names() const {
  Names names;
  for (const DartType& type : types) names.push_back(type.name);
  return names;
}

Names Translation::quantities() const {
  Names names;
  for (const DartVariable& variable : variables)
    names.push_back("QTY_" + upper_case(variable.quantity));
  for (const DartType& type : types) names.push_back("QTY_" + upper_case(type.quantity));
  return names;
}

void Translation::warn(const NamelistGroup& from, const std::string& name, const std::string& why) {
  warnings.push_back(from.about(name, why));
}

void Translation::refuse(const NamelistGroup& from, const std::string& name,
                         const std::string& why) {
  refusals.push_back(from.about(name, why));
}

void Translation::require(NamelistGroup& from, const std::string& name, bool in_dart,
                          bool in_volley, const std::string& why) {
  if (from.flag(name, in_dart) != in_volley) refuse(from, name, why);
}

void Translation::require_off(NamelistGroup& from, const std::string& name, double in_dart,
                              double least, const std::string& why) {
  if (from.number(name, in_dart) >= least) refuse(from, name, why);
}

Node& Translation::at(const Names& path) {
  Node* node = &experiment;
  for (const std::string& key : path) {
    node->kind = Node::Kind::map;
    const auto found = std::ranges::find(node->children, key, &Node::key);
    node = found != node->children.end()
               ? &*found
               : &node->children.emplace_back(Node{.key = key, .used = true});
  }
  return *node;
}

void Translation::set(const Names& path, const std::string& text) {
  Node& node = at(path);
  node.kind = Node::Kind::scalar;
  node.text = text;
}

// Fifteen digits keep what people type, and drop a product's round-off.
void Translation::set(const Names& path, double number, const std::string& unit) {
  set(path, fmt::format("{:.15g}{}", number, unit));
}

void Translation::set_list(const Names& path, const Names& items) {
  Node& node = at(path);
  node.kind = Node::Kind::list;
  node.children.clear();
  for (const std::string& item : items)
    node.children.push_back({.kind = Node::Kind::scalar, .text = item, .used = true});
}

void Translation::set_bounds(const Names& path, double lowest, double highest) {
  const auto text = [](double bound) {
    return std::isinf(bound) ? "none" : fmt::format("{}", bound);
  };
  set_list(path, {text(lowest), text(highest)});
}

std::vector<Names> dart_rows(NamelistGroup& from, const std::string& name, std::size_t width) {
  const std::vector<NamelistGroup::Value> elements = from.array(name, width);
  std::vector<Names> rows;
  for (std::size_t i = 0; i < elements.size(); ++i) {
    const std::string text = elements[i].value_or("");
    if (i % width == 0 && (text.empty() || lower_case(text) == "null")) break;
    if (i % width == 0) rows.emplace_back(width);
    rows.back()[i % width] = text;
  }
  if (width > 1 && rows.size() > most_dart_names)
    throw bad_input("{}", from.about(name, fmt::format("it has over {} rows", most_dart_names)));
  return rows;
}

Names dart_names(NamelistGroup& from, const std::string& name) {
  Names names;
  for (const Names& row : dart_rows(from, name, 1)) names.push_back(row[0]);
  return names;
}

Names dart_types(NamelistGroup& from, const std::string& name) {
  Names types = dart_names(from, name);
  if (types.size() > most_dart_names)
    throw bad_input("{}", from.about(name, fmt::format("it has over {} types", most_dart_names)));
  for (std::string& type : types) type = upper_case(type);
  return types;
}

std::string read_dart_file(const std::filesystem::path& path) {
  constexpr std::size_t largest = std::size_t{1} << 22U;
  if (readable_size(path) > largest)
    throw bad_input("{} is over 4 MiB, so it is no namelist, table or list", path.string());
  return read_text_file(path);
}

std::string dart_quantity(const std::string& written) {
  const std::string name = lower_case(written);
  return name.starts_with("qty_") || name.starts_with("kind_") ? name.substr(name.find('_') + 1)
                                                               : name;
}

Translated translate_dart(const std::filesystem::path& path, const std::string& model) {
  Translation t{Namelist(read_dart_file(path), path.string()), path.parent_path()};
  if (!t.namelist.has("filter_nml"))
    throw bad_input("{} has no &filter_nml, so it does not set up DART's filter", path.string());
  translate_model(t, model);
  translate_ensemble(t);
  translate_observations(t);
  pass_over_radar(t);
  translate_qceff_table(t);
  translate_quality_control(t);
  translate_localization(t);
  translate_inflation(t);
  t.set({"output", "obs_seq"}, "true");
  t.pass_over(t.group("state_vector_io"), "buffer_state_io single_precision_output");
  t.pass_over(t.group("obs_sequence"), "write_binary_obs_sequence read_binary_file_format");
  translate_smoother(t);
  doubt_group_names(t);
  for (const std::string& name : t.groups) {
    const NamelistGroup& group = t.namelist.group(name);
    for (const std::string& key : group.unread())
      t.refuse(group, key, "DART 11 has no such setting here");
  }
  if (!t.refusals.empty())
    throw bad_input("{} cannot be translated:\n  {}", counted(t.refusals.size(), "setting"),
                    join(abridged(t.refusals, 100), "\n  "));
  return {heading_of(t) + emit_used(t.experiment), t.warnings};
}

}  // namespace volley
