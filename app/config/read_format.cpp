#include "app/config/read_format.hpp"

#include "app/config/read_document.hpp"
#include "app/config/yaml_tree.hpp"
#include "built_in_formats.hpp"
#include "core/error.hpp"

namespace volley {
namespace {

const Keys& format_keys() {
  static const Keys keys{
      {"recognised_by", "", "Variables or dimensions that the files must have."},
      {"coordinates[].longitude", "", "The variable of the longitudes."},
      {"coordinates[].latitude", "", "The variable of the latitudes."},
      {"coordinates[].units", "", "Their unit, if they have none."},
      {"coordinates[].cells", "", "The variable that lists the corners of each cell, from 1."},
      {"same_dimensions.*", "", "The member's name for a dimension of the grid file."},
      {"levels", "", "The dimensions that are levels of the air or the sea."},
      {"masks", "", "Variables that are 0 on land."},
      {"level_counts", "", "Variables that give the number of wet levels."},
      {"interface_counts", "", "Variables that give one more than that."},
      {"fixed", "", "Variables that are the same in all members."},
      {"fields.*", "", "A formula, or a list of alternatives."},
      {"quantities.*", "", "A formula, or a list of alternatives."},
      {"heights_above_ground.*", "", "The height of a variable that has no levels, in m."},
      {"interpolation", "columns_first", "`columns_first` or `across_first`."},
      {"polar_caps", "true", "Whether a global grid's last row stands for the cap beyond it."},
      {"ocean", "false", "Whether the top level stands for the water above it."}};
  return keys;
}

Names names_if_any(const Section& section, const std::string& key) {
  return section.has(key) ? section.names(key) : Names();
}

Format::Formulas read_formulas(const Section& section, bool must_be_checked) {
  constexpr std::size_t most_formulas = 1000;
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
  for (std::string sign : names_if_any(top, "recognised_by")) {
    std::ranges::replace(sign, '|', ' ');
    format.recognised_by.push_back(split_words(sign));
  }
  format.coordinates = read_position_names(top);
  for (const std::string& name : top.section("same_dimensions").keys())
    format.same_dimensions[name] = top.section("same_dimensions").text(name);
  format.levels = names_if_any(top, "levels");
  format.masks = names_if_any(top, "masks");
  format.level_counts = names_if_any(top, "level_counts");
  format.interface_counts = names_if_any(top, "interface_counts");
  format.fixed = names_if_any(top, "fixed");
  format.fields = read_formulas(top.section("fields"), !is_built_in);
  format.quantities = read_formulas(top.section("quantities"), !is_built_in);
  for (const auto& [name, formulas] : format.quantities) {
    if (format.fields.contains(name))
      throw top.section("quantities").error(name, "a field has this name too");
  }
  for (const std::string& name : top.section("heights_above_ground").keys())
    format.heights_above_ground[name] = top.section("heights_above_ground").number(name);
  format.interpolates_across_first =
      top.index("interpolation", {"columns_first", "across_first"}) == 1;
  format.has_polar_caps = top.flag("polar_caps");
  format.is_ocean = top.flag("ocean");
  return format;
}

/// The one that any file has comes last.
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
