#include "app/studies/design.hpp"

#include <fnmatch.h>

#include "app/config/yaml/yaml_tree.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Removes a section and returns it. It is null if there is none, or if it is "none".
Node take_section(Node& parent, const std::string& key) {
  Node* const found = parent.find(key);
  if (found == nullptr) return {};
  Node section = std::move(*found);
  parent.children.remove_if([&](const Node& child) { return &child == found; });
  if (lower_case(section.text) == "none") return {};
  if (section.kind == Node::Kind::scalar || section.kind == Node::Kind::list)
    throw bad_input("{}: {}: expected keys and values", section.origin, key);
  section.children.remove_if(
      [](const Node& child) { return child.origin == "--set" && child.kind == Node::Kind::null; });
  return section;
}

std::vector<Variation> variations_in(const Node& vary, const std::vector<Variation>& options) {
  std::vector<Variation> variations;
  for (const Node& list : vary.children) {
    if (list.kind != Node::Kind::list || list.children.empty())
      throw bad_input("{}: vary.{}: expected a list of values, such as [a, b]", list.origin,
                      printable(list.key));
    if (std::ranges::count(options, list.key, &Variation::key) > 0) continue;
    variations.push_back({list.key, {}});
    for (const Node& item : list.children) variations.back().values.push_back(emit_line(item));
  }
  std::ranges::copy_if(options, std::back_inserter(variations),
                       [](const Variation& one) { return !one.values.empty(); });
  return variations;
}

/// A variation comes after its arm's changes, and must not undo one.
void require_own_keys(const Node& arm, const std::vector<Variation>& variations) {
  for (const Node& change : arm.children) {
    const std::string key = lower_case(change.key) + ".";
    if (key.starts_with("arms.") || key.starts_with("vary."))
      throw bad_input("{}: {}: an arm can have a whole `vary` of its own, but no arms",
                      change.origin, printable(change.key));
    if (key == "seed.")
      throw bad_input("{}: an arm cannot set the seed, by which runs are paired", change.origin);
    for (const Variation& variation : variations) {
      if (!key.starts_with(lower_case(variation.key) + ".")) continue;
      throw bad_input("{}: the arm {} sets {}, which is varied too; give the arm its own `vary`",
                      change.origin, excerpt(arm.key), printable(change.key));
    }
  }
}

/// The paths of the values, null ones too, that have come from `origin`.
std::set<std::string> paths_from(const Node& root, const std::string& origin) {
  std::set<std::string> paths;
  for_each_node(root, "", [&](const std::string& path, const Node& node) {
    if (node.origin == origin && node.children.empty()) paths.insert(path);
  });
  return paths;
}

/// Lays a case's changes over the settings. Throws if a variation undoes an earlier one.
void lay_over(Node& root, const Case& one) {
  const std::size_t first_varied = one.overrides.size() - one.setting.values.size();
  std::vector<std::set<std::string>> given;
  for (std::size_t o = 0; o < one.overrides.size(); ++o) {
    try {
      assign(root, one.overrides[o].assignment, std::to_string(o));
    } catch (const Error&) {
      return;  // Reading the case says why, and where.
    }
    for (std::size_t earlier = 0; earlier <= o; ++earlier) {
      const std::set<std::string> left = paths_from(root, std::to_string(earlier));
      given.resize(o + 1);
      const bool is_undone = earlier < first_varied ? left.size() < given[earlier].size()
                                                    : left.empty() && !given[earlier].empty();
      if (o >= first_varied && is_undone)
        throw bad_input("{} undoes {}, which {}", excerpt(one.overrides[o].assignment),
                        excerpt(one.overrides[earlier].assignment),
                        earlier < first_varied ? "the arm " + excerpt(one.setting.arm) +
                                                     " sets; give it its own `vary`"
                                               : "is varied too");
      given[earlier] = left;
    }
  }
}

Node section_of_variations(const std::vector<Variation>& variations) {
  Node vary{.kind = Node::Kind::map, .key = "vary"};
  for (const auto& [key, values] : variations) {
    Node& list = vary.children.emplace_back(Node{.kind = Node::Kind::list, .key = key});
    for (const std::string& value : values) list.children.push_back(parse_emitted(value, "--vary"));
  }
  return vary;
}

/// Makes each value that names inputs an absolute path, or an absolute pattern.
void name_absolutely(Node& node, const fs::path& folder, const std::set<fs::path>& inputs) {
  for (Node& child : node.children) name_absolutely(child, folder, inputs);
  if (node.text.empty() || inputs.empty()) return;
  for (const fs::path& base : {folder, fs::path()}) {
    const fs::path path = absolute(base / node.text).lexically_normal();
    const auto matches = [&](const fs::path& input) {
      return fnmatch(path.c_str(), input.c_str(), FNM_PATHNAME) == 0;
    };
    if (inputs.contains(path) || (node.text.find_first_of("*?[") != std::string::npos &&
                                  std::ranges::any_of(inputs, matches))) {
      node.text = path;
      return;
    }
  }
}

}  // namespace

std::vector<Variation> variations_of(const Arguments& arguments) {
  std::vector<Variation> variations;
  for (const std::string& text : arguments.all("vary")) {
    const std::size_t equals = text.find('=');
    Variation variation{text.substr(0, equals), split_list(text.substr(equals + 1))};
    if (equals == std::string::npos || contains(variation.values, ""))
      throw bad_input("--vary: expected key.path=a,b, but found {}", excerpt(text));
    if (std::ranges::count(variations, variation.key, &Variation::key) > 0)
      throw bad_input("--vary: {} is repeated", excerpt(variation.key));
    variations.push_back(std::move(variation));
  }
  return variations;
}

std::vector<Case> varied(std::vector<Case> cases, const std::vector<Variation>& variations) {
  constexpr std::size_t most_settings = 100000;
  for (const auto& [key, values] : variations) {
    if (cases.size() * values.size() > most_settings)
      throw bad_input("the variations make more than {} settings", most_settings);
    std::vector<Case> longer;
    for (const Case& one : cases) {
      if (!one.setting.value_of(key).empty()) throw bad_input("{} is varied twice", excerpt(key));
      for (const std::string& value : values) {
        longer.push_back(one);
        longer.back().setting.values.emplace_back(key, as_utf8(value));
        longer.back().overrides.push_back({fmt::format("{}={}", key, value), "--vary"});
      }
    }
    cases = std::move(longer);
  }
  return cases;
}

Design::Design(const Arguments& arguments, const std::vector<Variation>& options)
    : source_(arguments.source()) {
  Node root = source_.tree(arguments.overrides());
  checked_document(root, source_.path, source_.registry->keys);
  variations_ = variations_in(take_section(root, "vary"), options);
  for (Node& arm : take_section(root, "arms").children) {
    if (arm.kind == Node::Kind::scalar || arm.kind == Node::Kind::list || trim(arm.key).empty())
      throw bad_input(
          "{}: arms: expected a name and its changes, as in 'big: {{ensemble.members: 80}}'",
          arm.origin);
    arm.kind = Node::Kind::map;
    const bool has_own = arm.find("vary") != nullptr;
    std::vector<Variation> own =
        has_own ? variations_in(take_section(arm, "vary"), options) : variations_;
    require_own_keys(arm, own);
    arms_.push_back({as_utf8(arm.key), arm, std::move(own), has_own});
  }
  source_.parsed = std::make_shared<Node>(std::move(root));
}

std::vector<Case> Design::cases() const {
  if (arms_.empty()) return varied({{}}, variations_);
  std::vector<Case> all;
  for (const Arm& arm : arms_) {
    Case plain{{.arm = arm.name}};
    for (const Node& change : arm.changes.children)
      plain.overrides.push_back({change.key + "=" + emit_line(change), change.origin});
    std::ranges::move(varied({plain}, arm.variations), std::back_inserter(all));
  }
  return all;
}

Names Design::check_overlaps(const std::vector<Case>& cases) const {
  std::set<std::string> idle = paths_from(*source_.parsed, "--set");
  for (const Case& one : cases) {
    Node root = *source_.parsed;
    lay_over(root, one);
    for (const std::string& path : paths_from(root, "--set")) idle.erase(path);
  }
  Names warnings;
  for (const std::string& path : idle)
    warnings.push_back(
        fmt::format("--set: {}: has no effect, since every setting changes it", path));
  return warnings;
}

void Design::describe(Plan& plan, const std::set<fs::path>& inputs) const {
  const fs::path folder = source_.path.parent_path();
  Node root = source_.document({}).root;
  name_absolutely(root, folder, inputs);
  if (Node* model = root.find("model"); model != nullptr && model->find("advance") != nullptr) {
    const Node* const own = model->find("folder");
    const Node place{.kind = Node::Kind::scalar,
                     .text = absolute(folder / (own != nullptr ? own->text : "."))};
    assign(root, "model.folder=" + emit_line(place), "");
  }
  plan.keys = decisive_values(root);

  Node arms{.kind = Node::Kind::map, .key = "arms"};
  for (const Arm& arm : arms_) {
    Node& changes = arms.children.emplace_back(arm.changes);
    name_absolutely(changes, folder, inputs);
    Names all;
    for (const auto& [key, value] : decisive_values(changes))
      all.push_back(join({key, value}, "="));
    plan.parts["the arm " + arm.name] = {join(all)};
    if (arm.has_own_variations) changes.children.push_back(section_of_variations(arm.variations));
  }
  for (Node section : {arms, section_of_variations(variations_)}) {
    name_absolutely(section, folder, inputs);
    if (!section.children.empty()) root.children.push_back(std::move(section));
  }
  plan.record = as_utf8(emit_sections(root));
}

std::map<std::string, std::string> decisive_values(const Node& settings) {
  std::map<std::string, std::string> values = values_of(settings);
  std::erase_if(values, [](const auto& entry) {
    const std::string& path = entry.first;
    return path == "seed" || path == "model.time_limit" || path == "model.at_once" ||
           path == "model.folder" || path.starts_with("output.") || path.starts_with("checkpoint.");
  });
  for (auto& [path, value] : values)
    value = as_utf8(value.starts_with('/') ? fs::path(value).filename().string() : value);
  return values;
}

}  // namespace volley
