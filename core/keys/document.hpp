#pragma once

#include <cstdint>
#include <filesystem>
#include <list>
#include <string>
#include <string_view>
#include <vector>

#include "core/keys/section.hpp"

namespace volley {

/// A part of an experiment's settings that knows where it came from and whether it has been read.
struct Node {
  enum class Kind : std::uint8_t { null, scalar, list, map };

  Kind kind = Kind::null;
  std::string key{};     ///< Under which its parent holds it, if that is a map.
  std::string origin{};  ///< "file:line", or the command-line option that set it.
  std::string text{};
  std::list<Node> children{};
  bool from_command_line = false;
  bool used = false;
  bool is_default = false;  ///< It has the value that it would get if it were left out.
  bool is_implied = false;  ///< It was left out.
  std::string why_unused{};

  /// The child with this key, or else with this key in another letter case, or else null.
  [[nodiscard]] Node* find(std::string_view name);
  [[nodiscard]] bool has_used_part() const;
};

/// An experiment's settings, in which every key is known and none is repeated.
struct Document {
  std::filesystem::path file;
  const Keys& keys;
  Node root;
  std::vector<std::filesystem::path> inputs;  ///< This file, and all that it has named so far.
  Names warnings{};
};

/// "cycles" and "count" give "cycles.count".
std::string join_path(const std::string& path, const std::string& key);

/// The same keys, with `prefix` before each path.
Keys under(const std::string& prefix, Keys keys);

/// The path under which the keys of the section at `path` are declared. Some sections borrow them.
std::string declared_path(const Keys& keys, const std::string& path);

}  // namespace volley
