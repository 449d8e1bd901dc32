#include "app/cli/commands/obs_preparation.hpp"

#include "app/config/experiment/read_preparation.hpp"
#include "core/units.hpp"

namespace volley {
namespace {

Node& add_child(Node& parent, const std::string& key, const std::string& option,
                const Names& words) {
  Node& node = parent.children.emplace_back(Node{
      .kind = Node::Kind::map, .key = key, .origin = "--" + option, .from_command_line = true});
  if (!words.empty()) node.kind = words.size() == 1 ? Node::Kind::scalar : Node::Kind::list;
  if (words.size() == 1) node.text = words[0];
  for (const std::string& word : words.size() > 1 ? words : Names())
    add_child(node, "", option, {word});
  return node;
}

/// "SAT_*:200km,50hPa,1h" has the types, the width, and then any of the rest, known by their units.
void add_boxes(Node& by_type, const std::string& option, const std::string& text) {
  const std::size_t colon = text.find(':');
  Node& boxes =
      add_child(by_type, colon == std::string::npos ? "all" : text.substr(0, colon), option, {});
  const Names words = split_list(text.substr(colon + 1));
  add_child(boxes, "box", option, {words[0]});
  Names layers;
  for (const std::string& word : std::span(words).subspan(1)) {
    const std::optional<Quantity> given = parse_quantity(word);
    if (given && size_of_unit(given->unit, Measure::time))
      add_child(boxes, "period", option, {word});
    else if (given && given->unit.empty() && option != "thin")
      add_child(boxes, "error_correlation", option, {word});
    else
      layers.push_back(word);
  }
  if (!layers.empty()) add_child(boxes, "layer", option, layers);
}

}  // namespace

std::vector<Option> preparation_options() {
  return {
      {"from", "TIME", "leave out earlier observations"},
      {"to", "TIME", "leave out later observations"},
      {"latitudes", "S,N", "keep only those between these latitudes"},
      {"longitudes", "W,E", "keep only those between these longitudes"},
      {"exclude-stations", "LIST", "leave out these stations, or those in this file"},
      {"evaluate-stations", "LIST",
       "give these stations' types the ending _WITHHELD, so that a run only evaluates them"},
      {"errors", "FILE", "a table of errors, like the one that 'volley obs errors' prints"},
      {"own-errors", "WORD", "keep the errors that the files give, or replace them"},
      {"duplicates", "WORD", "keep or drop the repeats of a station's observations"},
      {"thin", "BOXES", "keep one in each box, as in 200km or 'SAT_*:200km,50hPa,1h'", true},
      {"superobservations", "BOXES",
       "average those in each box; a plain number at the end is their errors' correlation", true}};
}

std::optional<Preparation> preparation_in(const Arguments& arguments) {
  Node root{.kind = Node::Kind::map};
  Node& prepare = add_child(add_child(root, "observations", "", {}), "prepare", "", {});
  for (const Option& option : preparation_options()) {
    if (!arguments.has(option.name)) continue;
    std::string key = option.name;
    std::ranges::replace(key, '-', '_');
    const std::string text = arguments.text(option.name);
    const Names words =
        key.ends_with("itudes") || key.ends_with("stations") ? split_list(text) : Names{text};
    Node& node = add_child(prepare, key, option.name, option.repeatable ? Names() : words);
    for (const std::string& boxes : option.repeatable ? arguments.all(option.name) : Names())
      add_boxes(node, option.name, boxes);
  }
  if (prepare.children.empty()) return std::nullopt;
  Document document = checked_document(std::move(root), "options", arguments.registry().keys);
  return read_preparation(Section(document).section("observations").section("prepare"), {"1h"});
}

}  // namespace volley
