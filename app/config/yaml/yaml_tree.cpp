#include "app/config/yaml/yaml_tree.hpp"

#include <yaml-cpp/yaml.h>

#include <set>
#include <sstream>

#include "app/config/yaml/yaml_limits.hpp"
#include "core/error.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

class Converter {
 public:
  Converter(std::string name, bool from_command_line)
      : name_(std::move(name)), from_command_line_(from_command_line) {}

  Node convert(const YAML::Node& yaml, const YAML::Mark& mark, std::size_t depth) {
    Node node{.origin = origin(mark), .from_command_line = from_command_line_};
    text_ += yaml.Scalar().size();
    if (++nodes_ > most_yaml_values || depth > deepest_yaml || text_ > most_yaml_text) {
      throw bad_input("{}: with its aliases expanded, the document is too large or deep",
                      node.origin);
    }
    if (yaml.IsScalar()) {
      node.kind = Node::Kind::scalar;
      node.text = yaml.Scalar();
    } else if (yaml.IsSequence()) {
      node.kind = Node::Kind::list;
      for (const YAML::Node& item : yaml) {
        node.children.push_back(convert(item, item.Mark(), depth + 1));
      }
    } else if (yaml.IsMap()) {
      node.kind = Node::Kind::map;
      convert_entries(yaml, node, depth);
    }
    return node;
  }

  [[nodiscard]] std::string origin(const YAML::Mark& mark) const {
    return mark.is_null() ? name_ : origin(static_cast<std::size_t>(mark.line) + 1);
  }

  [[nodiscard]] std::string origin(std::size_t line) const {
    return from_command_line_ ? name_ : fmt::format("{}:{}", name_, line);
  }

 private:
  void convert_entries(const YAML::Node& yaml, Node& node, std::size_t depth) {
    std::list<Node> merged;
    for (const auto& entry : yaml) {
      Node child = convert(entry.second, entry.first.Mark(), depth + 1);
      if (!entry.first.IsScalar()) throw bad_input("{}: a key must be a plain word", child.origin);
      child.key = entry.first.Scalar();
      text_ += child.key.size();
      if (child.key == "<<" && child.kind == Node::Kind::list) {
        merged.splice(merged.end(), child.children);
      } else {
        (child.key == "<<" ? merged : node.children).push_back(std::move(child));
      }
    }
    if (!merged.empty()) merge(merged, node);
  }

  /// A map's own keys win, and then those of the earlier of the merged ones.
  static void merge(std::list<Node>& maps, Node& node) {
    std::set<std::string> keys;
    for (const Node& child : node.children) keys.insert(lower_case(child.key));
    for (Node& map : maps) {
      if (map.kind != Node::Kind::map)
        throw bad_input("{}: <<: expected a map, or a list of maps", map.origin);
      map.children.remove_if(
          [&](const Node& child) { return keys.contains(lower_case(child.key)); });
      for (const Node& child : map.children) keys.insert(lower_case(child.key));
      node.children.splice(node.children.end(), map.children);
    }
  }

  std::string name_;
  bool from_command_line_;
  std::size_t nodes_ = 0;
  std::size_t text_ = 0;
};

/// The parser's own words for these common slips do not name the cause.
void refuse_stray_characters(const std::string& text, const std::string& name) {
  std::istringstream lines(text);
  std::size_t number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    const std::string_view code = std::string_view(line).substr(0, line.find('#'));
    const std::size_t start = code.find_first_not_of(" \t");
    const char* cause = nullptr;
    if (line.find('\0') != std::string::npos) {
      cause = "this is not a text file";
    } else if (start != std::string_view::npos && code.find('\t') < start) {
      cause = "the line is indented with a tab; YAML needs spaces";
    } else if (code.find("\u00A0") != std::string_view::npos) {
      cause = "the line has a no-break space; YAML needs plain spaces";
    }
    if (cause != nullptr) throw bad_input("{}:{}: {}", name, number, cause);
  }
}

Node parse(const std::string& text, Converter converter) {
  require_one_document(text, [&](std::size_t line) { return converter.origin(line); });
  try {
    const YAML::Node document = YAML::Load(text);
    return converter.convert(document, document.Mark(), 0);
  } catch (const YAML::Exception& error) {
    throw bad_input("{}: not valid YAML: {}", converter.origin(error.mark), error.msg);
  }
}

Names split_path(std::string_view path) {
  Names keys(1);
  for (const char c : path) {
    if (c == '.' || c == '[') {
      keys.emplace_back();
    } else if (c != ']') {
      keys.back() += c;
    }
  }
  return keys;
}

Node& child_to_set(Node& parent, const std::string& key, const std::string& option) {
  if (parent.kind == Node::Kind::list) {
    if (const std::int64_t index = parse_integer(key).value_or(-1);
        index >= 0 && static_cast<std::size_t>(index) < parent.children.size())
      return *std::next(parent.children.begin(), index);
    Names names;
    for (Node& item : parent.children) {
      const Node* const name = item.find("name");
      if (name != nullptr && names.emplace_back(name->text) == key) return item;
    }
    throw bad_input("{}: '{}' is a list of {}, numbered from 0, and has no {}{}", option,
                    parent.key, counted(parent.children.size(), "item"), excerpt(key),
                    names.empty() ? "" : "; " + suggest(key, names));
  }
  parent.kind = Node::Kind::map;
  if (Node* child = parent.find(key)) return *child;
  return parent.children.emplace_back(
      Node{.key = key, .origin = option, .from_command_line = true});
}

/// Between quotation marks a no-break space is escaped, so the text can be read as a user's file.
void emit_text(const std::string& text, YAML::Emitter& out) {
  if (text.find("\u00A0") != std::string::npos) out << YAML::DoubleQuoted;
  out << text;
}

void emit(const Node& node, bool only_used, YAML::Emitter& out) {
  if (node.kind == Node::Kind::null) {
    out << YAML::Null;
    return;
  }
  if (node.kind == Node::Kind::scalar) {
    emit_text(node.text, out);
    return;
  }
  const bool is_list = node.kind == Node::Kind::list;
  out << (is_list ? YAML::BeginSeq : YAML::BeginMap);
  for (const Node& child : node.children) {
    if (only_used && !child.has_used_part()) continue;
    if (!is_list) {
      emit_text(child.key, out << YAML::Key);
      out << YAML::Value;
    }
    emit(child, only_used, out);
  }
  out << (is_list ? YAML::EndSeq : YAML::EndMap);
}

}  // namespace

Node parse_yaml(const std::string& text, const std::string& name) {
  refuse_stray_characters(text, name);
  return parse(text, Converter(name, false));
}

Node parse_emitted(const std::string& text, const std::string& name) {
  return parse(text, Converter(name, false));
}

Node parse_settings(const std::string& text, const std::string& name) {
  if (text.size() > most_yaml_text)
    throw bad_input("{}: the text is too large: it may have {}", name,
                    format_bytes(most_yaml_text));
  return text.find('\n') == std::string::npos ? parse(text, Converter(name, true))
                                              : parse_yaml(text, name);
}

Node read_yaml_file(const std::filesystem::path& path) {
  std::error_code failure;
  if (const std::uintmax_t size = file_size(path, failure); !failure && size > most_yaml_text) {
    throw bad_input("{}: the document is too large: it may have {}", path.string(),
                    format_bytes(most_yaml_text));
  }
  return parse_yaml(read_text_file(path), path.string());
}

void for_each_node(const Node& node, const std::string& path,
                   const std::function<void(const std::string&, const Node&)>& use) {
  use(path, node);
  std::size_t index = 0;
  for (const Node& child : node.children) {
    const std::string key = node.kind == Node::Kind::list ? std::to_string(index++) : child.key;
    for_each_node(child, join_path(path, key), use);
  }
}

std::map<std::string, std::string> values_of(const Node& root) {
  std::map<std::string, std::string> values;
  for_each_node(root, "", [&](const std::string& path, const Node& node) {
    if (node.children.empty() && !path.empty()) values[path] = node.text;
  });
  return values;
}

Names changes_between(const std::map<std::string, std::string>& one,
                      const std::map<std::string, std::string>& other) {
  std::map<std::string, std::string> paths = one;
  paths.insert(other.begin(), other.end());
  Names changes;
  for (const auto& entry : paths) {
    const std::string& path = entry.first;
    if (one.contains(path) && other.contains(path) && one.at(path) == other.at(path)) continue;
    const auto shown = [&](const auto& values) {
      return values.contains(path) ? excerpt(values.at(path)) : "not given";
    };
    changes.push_back(
        fmt::format("{} is {} in one, and {} in the other", path, shown(one), shown(other)));
  }
  return changes;
}

Names paths_of_defaults(const Node& root) {
  Names paths;
  for_each_node(root, "", [&](const std::string& path, const Node& node) {
    if (node.is_default)
      for_each_node(node, path,
                    [&](const std::string& part, const Node&) { paths.push_back(part); });
  });
  return paths;
}

void assign(Node& root, std::string_view assignment, const std::string& option) {
  const std::size_t equals = assignment.find('=');
  const Names keys = split_path(trim(assignment.substr(0, equals)));
  if (equals == std::string_view::npos || contains(keys, "") ||
      trim(assignment.substr(equals + 1)).empty()) {
    throw bad_input("{}: expected key.path=value, but found {}", option, excerpt(assignment));
  }
  Node value = parse(std::string(assignment.substr(equals + 1)), Converter(option, true));
  // YAML also makes nothing of a comment or a directive.
  if (value.kind == Node::Kind::null &&
      !contains({"null", "~"}, lower_case(trim(assignment.substr(equals + 1))))) {
    throw bad_input("{}: YAML reads no value in {}; put it in quotation marks", option,
                    excerpt(assignment));
  }
  Node* target = &root;
  for (const std::string& key : keys) target = &child_to_set(*target, key, option);
  value.key = target->key;
  *target = std::move(value);
}

std::string emit_used(const Node& root) {
  YAML::Emitter out;
  emit(root, true, out);
  return std::string(out.c_str()) + "\n";
}

std::string emit_sections(const Node& root) {
  const auto key_of = [](const Node& node) {
    return emit_line({.kind = Node::Kind::scalar, .text = node.key});
  };
  std::string text;
  for (const Node& section : root.children) {
    const bool has_keys = section.kind == Node::Kind::map && !section.children.empty();
    text += key_of(section) + (has_keys ? ":\n" : ": " + emit_line(section) + "\n");
    for (const Node& entry : has_keys ? section.children : std::list<Node>())
      text += fmt::format("  {}: {}\n", key_of(entry), emit_line(entry));
  }
  return text;
}

std::string emit_line(const Node& node) {
  YAML::Emitter out;
  out.SetSeqFormat(YAML::Flow);
  out.SetMapFormat(YAML::Flow);
  emit(node, false, out);
  return out.c_str();
}

}  // namespace volley
