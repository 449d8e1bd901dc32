#include "core/keys/document.hpp"

#include <strings.h>

#include <algorithm>

namespace volley {

Node* Node::find(std::string_view name) {
  auto found = std::ranges::find(children, name, &Node::key);
  if (found == children.end()) {
    found = std::ranges::find_if(children, [&](const Node& child) {
      return child.key.size() == name.size() &&
             strncasecmp(child.key.c_str(), name.data(), name.size()) == 0;
    });
  }
  return found == children.end() ? nullptr : &*found;
}

bool Node::has_used_part() const {
  return used || std::ranges::any_of(children, &Node::has_used_part);
}

std::string join_path(const std::string& path, const std::string& key) {
  return path.empty() ? key : path + "." + key;
}

Keys under(const std::string& prefix, Keys keys) {
  for (Key& key : keys) key.path.insert(0, prefix);
  return keys;
}

std::string declared_path(const Keys& keys, const std::string& path) {
  for (const Key& key : keys) {
    if (!key.borrows.empty() && key.path == path) return key.borrows;
  }
  return path;
}

}  // namespace volley
