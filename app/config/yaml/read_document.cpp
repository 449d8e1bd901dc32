#include "app/config/yaml/read_document.hpp"

#include <algorithm>
#include <map>

#include "app/config/yaml/yaml_tree.hpp"
#include "core/error.hpp"

namespace volley {
namespace {

/// The names that may follow `prefix` in a key's path.
Names names_after(const Keys& keys, const std::string& prefix) {
  Names names;
  for (const Key& key : keys) {
    if (!key.path.starts_with(prefix)) continue;
    const std::string_view rest = std::string_view(key.path).substr(prefix.size());
    const std::string_view name(
        rest.begin(), std::ranges::find_if(rest, [](char c) { return c == '.' || c == '['; }));
    if ((names.empty() || names.back() != name) && !contains(names, name)) names.emplace_back(name);
  }
  return names;
}

std::string advice_for(const Node& unknown, const Names& known, const Keys& keys) {
  if (parse_integer(unknown.key) && unknown.kind == Node::Kind::null) {
    return "if that is part of a number, write it with a decimal point and no commas";
  }
  if (unknown.key.find_first_of(":=") != std::string::npos) {
    return "a key is followed by a colon and a space";
  }
  for (const Key& key : keys) {
    if (key.path == unknown.key) return "write it as nested keys, without the dots";
    if (key.path.ends_with("." + unknown.key)) {
      return fmt::format("did you mean '{}'? Check the indentation", key.path);
    }
  }
  return suggest(unknown.key, known);
}

void refuse_repeats(const Node& map, const std::string& shown) {
  std::map<std::string, const Node*> seen;
  for (const Node& child : map.children) {
    const auto [first, is_new] = seen.try_emplace(child.key, &child);
    if (is_new) continue;
    throw bad_input("{}: {}: the key is repeated; it first stands at {}", child.origin,
                    join_path(shown, child.key), first->second->origin);
  }
}

/// `shown` is the node's path as the user knows it, and `path` as the keys declare it.
void check_keys(Node& node, const std::string& shown, const std::string& path, const Keys& keys) {
  if (node.kind == Node::Kind::list) {
    std::size_t index = 0;
    for (Node& item : node.children) {
      check_keys(item, fmt::format("{}[{}]", shown, index++), path + "[]", keys);
    }
  }
  if (node.kind != Node::Kind::map) return;
  const Names known = names_after(keys, join_path(declared_path(keys, path), ""));
  const bool any_name = known.empty() || contains(known, "*");
  for (Node& child : node.children) {
    const auto declared = std::ranges::find(known, lower_case(child.key), lower_case);
    if (!any_name && declared == known.end()) {
      throw bad_input("{}: {}: unknown key; {}", child.origin,
                      join_path(shown, printable(child.key)), advice_for(child, known, keys));
    }
    if (!any_name) child.key = *declared;
    check_keys(child, join_path(shown, child.key),
               join_path(declared_path(keys, path), any_name ? "*" : child.key), keys);
  }
  refuse_repeats(node, shown);
}

/// Nulls are removed only after the keys are checked, so that a misspelt key is still reported.
void remove_nulls(Node& node) {
  node.children.remove_if(
      [](const Node& child) { return child.from_command_line && child.kind == Node::Kind::null; });
  for (Node& child : node.children) remove_nulls(child);
}

void collect_unused(const Node& node, const std::string& shown, const std::string& outer_reason,
                    Names& warnings) {
  const std::string& reason = node.why_unused.empty() ? outer_reason : node.why_unused;
  if (node.kind == Node::Kind::scalar && !node.used) {
    warnings.push_back(fmt::format("{}: {}: has no effect {}", node.origin, shown, reason));
  }
  std::size_t index = 0;
  for (const Node& child : node.children) {
    const bool in_list = node.kind == Node::Kind::list;
    collect_unused(child,
                   in_list ? fmt::format("{}[{}]", shown, index++) : join_path(shown, child.key),
                   reason, warnings);
  }
}

}  // namespace

Node overridden(Node root, const std::filesystem::path& file,
                const std::vector<Override>& overrides) {
  if (root.kind == Node::Kind::scalar || root.kind == Node::Kind::list) {
    throw bad_input("{}: expected sections such as 'model:' and 'ensemble:'", root.origin);
  }
  root.origin = file.string();
  for (const Override& change : overrides) assign(root, change.assignment, change.option);
  return root;
}

Document document_from(const std::string& text, const std::vector<Override>& overrides,
                       const Keys& keys) {
  const std::string name = "settings";
  return checked_document(overridden(parse_settings(text, name), name, overrides), name, keys);
}

Document checked_document(Node root, const std::filesystem::path& file, const Keys& keys) {
  check_keys(root, "", "", keys);
  remove_nulls(root);
  return {file, keys, std::move(root), {file}};
}

void report_unused(Document& document) {
  collect_unused(document.root, "", "in this experiment", document.warnings);
}

}  // namespace volley
