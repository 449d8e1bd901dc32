#include "app/config/read_format.hpp"

#include "app/config/yaml/read_document.hpp"
#include "app/config/yaml/yaml_tree.hpp"
#include "built_in_formats.hpp"
#include "core/error.hpp"
#include "core/keys/quantities.hpp"
#include "core/units.hpp"

namespace volley {
namespace {

/// The keys of a format that its variants may have too.
Keys amendable_keys() {
  return {{"fixed", "", "Variables that are the same in all members."},
          {"fields.*", "", "A formula, or a list of alternatives."},
          {"quantities.*", "", "A formula, or a list of alternatives."},
          {"expected.*.units", "", "The unit in which the formulas take this variable."},
          {"expected.*.range", "", "The lowest and highest value of this coefficient."},
          {"restart.starts_from.*", "", "The variables that the model reads in place of this."},
          {"restart.follows[].variable", "", "A variable that must change with others."},
          {"restart.follows[].from", "", "Those others."},
          {"restart.follows[].formula", "", "It changes as this does."},
          {"restart.follows[].across_edges", "false", "Whether it is their wind across the edges."},
          {"restart.lowest.*", "", "A formula for this variable's lower limit."}};
}

const Keys& format_keys() {
  static const Keys keys = [] {
    Keys all{
        {"recognised_by", "", "Signs that the files must show."},
        {"coordinates[].longitude", "", "The variable of the longitudes."},
        {"coordinates[].latitude", "", "The variable of the latitudes."},
        {"coordinates[].units", "", "Their unit, if they have none."},
        {"coordinates[].cells", "", "The variable that lists the corners of each cell, from 1."},
        {"same_dimensions.*", "", "The member's name for a dimension of the grid file."},
        {"levels", "", "The dimensions that are levels of the air or the sea."},
        {"masks", "", "Variables that are 0 on land."},
        {"level_counts", "", "Variables that give the number of wet levels."},
        {"interface_counts", "", "Variables that give one more than that."},
        {"heights_above_ground.*", "", "The height of a variable that has no levels, in m."},
        {"interpolation", "columns_first", "`columns_first` or `across_first`."},
        {"polar_caps", "true", "Whether a global grid's last row stands for the cap beyond it."},
        {"ocean", "false", "Whether the top level stands for the water above it."},
        {"prefers_formula_terms", "false", "Whether a file's own formula for its levels is first."},
        {"variants[].when", "", "Signs that the files of this variant show."},
        {"variants[].warning", "", "What the user of such files must be told."}};
    for (const Keys& more : {amendable_keys(), under("variants[].", amendable_keys())})
      all.insert(all.end(), more.begin(), more.end());
    return all;
  }();
  return keys;
}

Names names_if_any(const Section& section, const std::string& key) {
  return section.has(key) ? section.names(key) : Names();
}

constexpr std::size_t most_formulas = 1000;

Format::Formulas read_formulas(const Section& section, bool must_be_checked) {
  if (section.keys().size() > most_formulas)
    throw section.error("", fmt::format("there may be at most {}", most_formulas));
  Format::Formulas formulas;
  for (const std::string& name : section.keys()) {
    formulas[name] = section.words(name);
    for (const std::string& text : must_be_checked ? formulas[name] : Names())
      section.blame(name, [&] { return Formula(text); });
  }
  return formulas;
}

std::vector<PositionNames> read_position_names(const Section& top) {
  std::vector<PositionNames> pairs;
  for (const Section& pair : top.list("coordinates")) {
    const auto if_any = [&](const char* key) { return pair.has(key) ? pair.text(key) : ""; };
    pairs.push_back(
        {pair.text("longitude"), pair.text("latitude"), if_any("units"), if_any("cells")});
  }
  return pairs;
}

std::vector<Names> read_signs(const Names& texts) {
  std::vector<Names> signs;
  for (std::string text : texts) {
    std::ranges::replace(text, '|', ' ');
    signs.push_back(split_words(text));
  }
  return signs;
}

Expectation read_expectation(const Section& section, bool must_be_checked) {
  Expectation expected{section.has("units") ? section.text("units") : ""};
  if (must_be_checked && section.has("units") && !conversion(expected.units, expected.units))
    throw section.mismatch("units", "a unit such as Pa, m or 1");
  if (section.has("range"))
    std::tie(expected.lowest, expected.highest) = read_interval(section, "range");
  return expected;
}

Format::Follower read_follower(const Section& section) {
  Format::Follower rule{section.text("variable"), section.names("from"), "",
                        section.flag("across_edges")};
  if (rule.is_across_edges) {
    if (rule.from.size() == 2 && !section.has("formula")) return rule;
    throw section.error("across_edges",
                        "it takes an eastward and a northward wind, and no formula");
  }
  if (rule.from.size() != 1 && !section.has("formula"))
    throw section.error("from", "several need a formula");
  rule.formula = section.has("formula") ? section.text("formula") : rule.from[0];
  section.blame(section.has("formula") ? "formula" : "from", [&] { return Formula(rule.formula); });
  return rule;
}

void read_restart(const Section& restart, Format& part) {
  const Section starts_from = restart.section("starts_from");
  for (const std::string& name : starts_from.keys())
    part.starts_from[name] = starts_from.names(name);
  for (const Section& rule : restart.list("follows")) part.follows.push_back(read_follower(rule));
  const Section lowest = restart.section("lowest");
  for (const std::string& name : lowest.keys())
    lowest.blame(name, [&] { return Formula(part.lowest[name] = lowest.text(name)); });
}

/// `part` is the `whole` format, or one of its variants.
void read_amendable(const Section& section, const Format& whole, Format& part) {
  part.fixed = names_if_any(section, "fixed");
  part.fields = read_formulas(section.section("fields"), !whole.is_built_in);
  part.quantities = read_formulas(section.section("quantities"), !whole.is_built_in);
  for (const auto& [name, formulas] : part.quantities) {
    if (part.fields.contains(name) || whole.fields.contains(name))
      throw section.section("quantities").error(name, "a field has this name too");
  }
  for (const auto& [name, formulas] : part.fields) {
    if (whole.quantities.contains(name))
      throw section.section("fields").error(name, "a quantity has this name too");
  }
  const Section expected = section.section("expected");
  for (const std::string& name : expected.keys())
    part.expected[name] = read_expectation(expected.section(name), !whole.is_built_in);
  read_restart(section.section("restart"), part);
}

std::vector<Format> read_variants(const Section& top, const Format& whole) {
  std::vector<Format> variants;
  std::size_t formulas = 0;
  for (const Section& section : top.list("variants")) {
    Format& variant = variants.emplace_back();
    variant.recognised_by = read_signs(section.names("when"));
    if (section.has("warning")) variant.warnings = {section.text("warning")};
    read_amendable(section, whole, variant);
    formulas += variant.fields.size() + variant.quantities.size();
    if (formulas > most_formulas)
      throw top.error("variants", fmt::format("they may have {} formulas in all", most_formulas));
  }
  return variants;
}

Format format_from(Node root, const std::filesystem::path& file, bool is_built_in) {
  // A model with one grid needs no list.
  if (Node* const pair = root.find("coordinates"); pair != nullptr && pair->kind == Node::Kind::map)
    *pair = {
        .kind = Node::Kind::list, .key = pair->key, .origin = pair->origin, .children = {*pair}};
  Document document = checked_document(std::move(root), file, format_keys());
  const Section top(document);
  Format format;
  format.name = file.stem().string();
  format.is_built_in = is_built_in;
  format.recognised_by = read_signs(names_if_any(top, "recognised_by"));
  format.coordinates = read_position_names(top);
  for (const std::string& name : top.section("same_dimensions").keys())
    format.same_dimensions[name] = top.section("same_dimensions").text(name);
  format.levels = names_if_any(top, "levels");
  format.masks = names_if_any(top, "masks");
  format.level_counts = names_if_any(top, "level_counts");
  format.interface_counts = names_if_any(top, "interface_counts");
  read_amendable(top, format, format);
  for (const std::string& name : top.section("heights_above_ground").keys())
    format.heights_above_ground[name] = top.section("heights_above_ground").number(name);
  format.interpolates_across_first =
      top.index("interpolation", {"columns_first", "across_first"}) == 1;
  format.has_polar_caps = top.flag("polar_caps");
  format.is_ocean = top.flag("ocean");
  format.prefers_formula_terms = top.flag("prefers_formula_terms");
  format.variants = read_variants(top, format);
  return format;
}

/// The format that fits any file comes last.
std::vector<Format> read_built_in_formats() {
  std::vector<Format> formats;
  for (const auto& [file, text] : built_in_formats)
    formats.push_back(format_from(parse_yaml(text, file), file, true));
  std::stable_partition(formats.begin(), formats.end(),
                        [](const Format& one) { return !one.recognised_by.empty(); });
  return formats;
}

}  // namespace

FormatSource format_source() {
  return {read_built_in_formats, [](const std::filesystem::path& file) {
            Node root = read_yaml_file(file);
            if (root.kind != Node::Kind::map)
              throw bad_input("{}: expected keys such as 'coordinates:' and 'quantities:'",
                              file.string());
            return format_from(std::move(root), file, false);
          }};
}

}  // namespace volley
