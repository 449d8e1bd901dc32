#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "core/keys/document.hpp"

namespace volley {

/// Parses a whole document. `name` stands for the text in errors.
Node parse_yaml(const std::string& text, const std::string& name);

/// Parses another program's text. If that is one line, it is taken as a `--set` value is.
Node parse_settings(const std::string& text, const std::string& name);

/// Parses what Volley has emitted, which needs no advice on typing.
Node parse_emitted(const std::string& text, const std::string& name);

Node read_yaml_file(const std::filesystem::path& path);

/// Calls `use(path, node)` for a node and all below it. A list's items have their numbers for keys.
void for_each_node(const Node& node, const std::string& path,
                   const std::function<void(const std::string&, const Node&)>& use);

/// Each single value below a node, by its path.
std::map<std::string, std::string> values_of(const Node& root);

/// How two sets of such values differ, as in "seed is 1 in one, and 2 in the other".
Names changes_between(const std::map<std::string, std::string>& one,
                      const std::map<std::string, std::string>& other);

Names paths_of_defaults(const Node& root);

/// Carries out "key.path=value". The value is YAML. An item of a list is
/// named by its `name`, or by its number from 0. `option` stands for the assignment in errors.
void assign(Node& root, std::string_view assignment, const std::string& option);

/// The nodes that were used, as a YAML document.
std::string emit_used(const Node& root);

/// All of a document, with a line for each key of each section.
std::string emit_sections(const Node& root);

/// All of a node, in one line.
std::string emit_line(const Node& node);

}  // namespace volley
