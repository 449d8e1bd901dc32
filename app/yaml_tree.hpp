#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <list>
#include <string>
#include <string_view>

#include "core/text.hpp"

namespace volley {

/// A piece of a YAML document that knows where it came from and whether it has been read.
struct Node {
  enum class Kind : std::uint8_t { null, scalar, list, map };

  Kind kind = Kind::null;
  std::string key{};     ///< Under which its parent holds it, if that is a map.
  std::string origin{};  ///< "file:line", or the command-line option that set it.
  std::string text{};
  std::list<Node> children{};
  bool from_command_line = false;
  bool used = false;
  bool is_default =
      false;  ///< It has the value that it would have been given had it been left out.
  std::string why_unused{};

  /// The child with this key, or else with this key in another letter case, or else null.
  [[nodiscard]] Node* find(std::string_view name);
};

bool has_used_part(const Node& node);

/// Parses a whole document. `name` stands for the text in errors.
Node parse_yaml(const std::string& text, const std::string& name);

Node read_yaml_file(const std::filesystem::path& path);

/// Calls `use(path, node)` for a node and all below it. A list's items have their numbers for keys.
void for_each_node(const Node& node, const std::string& path,
                   const std::function<void(const std::string&, const Node&)>& use);

Names paths_of_defaults(const Node& root);

/// Carries out "key.path=value". The value is YAML. An item of a list is
/// named by its number from 0. `option` stands for the assignment in errors.
void assign(Node& root, std::string_view assignment, const std::string& option);

/// The nodes that were used, as a YAML document.
std::string emit_used(const Node& root);

/// All of a node, in one line.
std::string emit_line(const Node& node);

}  // namespace volley
