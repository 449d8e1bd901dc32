#include "core/keys/section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "core/grids/geometry.hpp"
#include "core/keys/document.hpp"
#include "core/numerics/simd.hpp"

namespace volley {
namespace {

std::string description_of(const Node& node) {
  if (node.kind == Node::Kind::scalar) return excerpt(node.text);
  if (node.kind == Node::Kind::null) return "nothing";
  return node.kind == Node::Kind::list ? "a list" : "a map";
}

/// A default as it is declared: a value, or a list of values in brackets.
Node node_of(const std::string& text, const std::string& origin) {
  if (!text.starts_with('[')) return {.kind = Node::Kind::scalar, .origin = origin, .text = text};
  Node list{.kind = Node::Kind::list, .origin = origin};
  std::istringstream items(text.substr(1, text.size() - 2));
  for (std::string item; std::getline(items, item, ',');)
    list.children.push_back(node_of(std::string(trim(item)), origin));
  return list;
}

bool have_one_value(const Node& a, const Node& b) {
  return a.kind == b.kind && a.text == b.text &&
         std::ranges::equal(a.children, b.children, have_one_value);
}

}  // namespace

Section::Section(Document& document) : Section(document, document.root, "", "") {}

Section::Section(Document& document, Node& node, std::string shown, const std::string& path)
    : document_(&document),
      node_(&node),
      shown_(std::move(shown)),
      path_(declared_path(document.keys, path)) {
  if (node.kind == Node::Kind::scalar && lower_case(node.text) == "none")
    node.kind = Node::Kind::null;
  if (node.kind == Node::Kind::null) node.kind = Node::Kind::map;
  if (node.kind != Node::Kind::map)
    throw error("", "expected keys and values, but found " + description_of(node));
}

Section Section::owned_by(const std::string& owner) const {
  Section copy = *this;
  copy.owner_ = owner;
  return copy;
}

void Section::disown(const Keys& keys, const std::string& reason) const {
  for (const Key& key : keys)
    unused_because(reason, key.path.substr(0, key.path.find_first_of(".[")));
}

bool Section::has(const std::string& key) const {
  const Node* node = node_->find(key);
  return node != nullptr && (node->kind == Node::Kind::scalar || !node->children.empty());
}

bool Section::is_empty_list(const std::string& key) const {
  const Node* node = node_->find(key);
  return node != nullptr && node->kind == Node::Kind::list && node->children.empty();
}

bool Section::is_map(const std::string& key) const {
  return has(key) && node_->find(key)->kind == Node::Kind::map;
}

Section Section::section(const std::string& key) const {
  Node* node = node_->find(key);
  if (node == nullptr)
    node = &node_->children.emplace_back(Node{.key = key, .origin = node_->origin});
  const std::string anything = join_path(path_, "*");
  const bool any_name = std::ranges::any_of(
      document_->keys, [&](const Key& one) { return one.path.starts_with(anything); });
  return Section(*document_, *node, join_path(shown_, key), join_path(path_, any_name ? "*" : key))
      .owned_by(owner_);
}

std::vector<Section> Section::list(const std::string& key) const {
  std::vector<Section> items;
  if (!has(key)) return items;
  Node& node = *node_->find(key);
  if (node.kind != Node::Kind::list) throw mismatch(key, "a list, with '- ' before each item");
  for (Node& item : node.children) {
    items.push_back({*document_, item, fmt::format("{}[{}]", join_path(shown_, key), items.size()),
                     join_path(path_, key) + "[]"});
    items.back().owner_ = owner_;
  }
  return items;
}

Names Section::keys() const {
  Names keys;
  for (const Node& child : node_->children) keys.push_back(child.key);
  return keys;
}

const Key* Section::declaration(const std::string& key) const {
  const std::string path = join_path(path_, key);
  const Key* common = nullptr;
  for (const Key& known : document_->keys) {
    if (known.path != path || (!known.variant.empty() && known.variant != variant_)) continue;
    if (contains(known.owners, owner_)) return &known;
    if (known.owners.empty() && common == nullptr) common = &known;
  }
  return common;
}

Node& Section::value(const std::string& key) const {
  const Key* declared = declaration(key);
  if (declared != nullptr && !declared->fallback.empty()) imply(key, declared->fallback);
  Node* node = node_->find(key);
  if (node != nullptr) return *node;
  throw error(key, declared == nullptr ? "the program reads this key, but does not declare it"
                                       : "this key is needed: " + declared->help);
}

void Section::imply(const std::string& key, const std::string& value) const {
  Node* node = node_->find(key);
  const Node usual = node_of(value, node_->origin);
  if (node == nullptr) {
    node = &node_->children.emplace_back(usual);
    node->key = key;
    node->is_implied = true;
  }
  node->is_default = node->is_default || have_one_value(*node, usual);
}

void Section::inherit(const Section& base, bool with_defaults) const {
  for (const Node& child : base.node_->children) {
    if (!child.has_used_part() || (child.is_implied && !with_defaults)) continue;
    if (node_->find(child.key) == nullptr) {
      node_->children.push_back(child);
    } else if (is_map(child.key) && child.kind == Node::Kind::map) {
      section(child.key).inherit(base.section(child.key), with_defaults);
    }
  }
}

std::string Section::text(const std::string& key) const {
  Node& node = value(key);
  if (node.kind != Node::Kind::scalar) throw mismatch(key, "a single value");
  node.used = true;
  return std::string(trim(node.text));
}

bool Section::is(const std::string& key, std::string_view word) const {
  return value(key).kind == Node::Kind::scalar && lower_case(text(key)) == word;
}

bool Section::flag(const std::string& key) const {
  const std::string word = lower_case(text(key));
  if (contains({"true", "yes", "on"}, word)) return true;
  if (contains({"false", "no", "off"}, word)) return false;
  throw mismatch(key, "true or false");
}

double Section::number(const std::string& key) const {
  const std::string word = text(key);
  const std::optional<double> value = parse_number(word);
  if (value && std::isfinite(*value)) return *value;
  throw mismatch(key, word.find(',') == std::string::npos
                          ? "a number"
                          : "a number with a decimal point and no commas");
}

double Section::positive(const std::string& key) const {
  if (number(key) <= 0) throw mismatch(key, "a positive number");
  return number(key);
}

double Section::non_negative(const std::string& key) const {
  if (number(key) < 0) throw mismatch(key, "zero or a positive number");
  return number(key);
}

std::size_t Section::count(const std::string& key, std::size_t least) const {
  const std::string word = text(key);
  std::optional<std::int64_t> value = parse_integer(word);
  const double real = parse_number(word).value_or(missing);  // Such as 1e6.
  if (!value && real == std::floor(real) && std::abs(real) < 1e15) value = std::llround(real);
  if (!value || *value < static_cast<std::int64_t>(least))
    throw mismatch(key, fmt::format("a whole number of at least {}", least));
  return static_cast<std::size_t>(*value);
}

double Section::quantity(const std::string& key, const UnitFactors& units) const {
  if (const std::optional<double> value = parse_with_unit(text(key), units)) return *value;
  Names known;
  for (const auto& unit : units) known.push_back(unit.first);
  throw mismatch(key, fmt::format("a positive number with a unit ({})", join(known)));
}

double Section::seconds(const std::string& key) const {
  const std::optional<double> value = parse_seconds(text(key));
  if (!value) throw mismatch(key, "a time with a unit, such as 100us, 30s, 15min, 6h or 10d");
  if (*value < 0) throw mismatch(key, "a time that is not negative");
  if (*value > longest_time_seconds) throw mismatch(key, "a time under 30 million years");
  return *value;
}

Duration Section::duration(const std::string& key, Duration step) const {
  const double exact = seconds(key);
  const Duration value(std::llround(exact));
  if (std::abs(exact - static_cast<double>(value.count())) > 1e-9 * exact)
    throw mismatch(key, "a whole number of seconds");
  if (value % step != Duration::zero())
    throw mismatch(key, "a multiple of " + format_duration(step));
  return value;
}

Duration Section::positive_duration(const std::string& key, Duration step) const {
  if (parse_seconds(text(key)).value_or(1) <= 0) throw mismatch(key, "a positive time");
  return duration(key, step);
}

std::vector<Node*> Section::scalars(const std::string& key) const {
  Node& node = value(key);
  std::vector<Node*> items;
  if (node.kind == Node::Kind::scalar) items.push_back(&node);
  for (Node& item : node.children) items.push_back(&item);
  const auto is_scalar = [](const Node* item) { return item->kind == Node::Kind::scalar; };
  if (node.kind == Node::Kind::map || items.empty() || !std::ranges::all_of(items, is_scalar))
    throw error(key, "expected a list of one or more plain values in brackets");
  for (Node* item : items) item->used = true;
  return items;
}

Names Section::words(const std::string& key) const {
  Names words;
  for (const Node* item : scalars(key)) words.push_back(item->text);
  return words;
}

Names Section::names(const std::string& key) const {
  Names names = words(key);
  std::set<std::string> seen;
  for (const std::string& name : names) {
    if (!seen.insert(name).second) throw error(key, excerpt(name) + " is repeated");
  }
  return names;
}

std::vector<double> Section::numbers(const std::string& key) const {
  std::vector<double> values;
  for (const std::string& word : words(key)) {
    values.push_back(parse_number(word).value_or(missing));
    if (!std::isfinite(values.back()))
      throw error(key, "expected numbers, but found " + excerpt(word));
  }
  return values;
}

void Section::replace(const std::string& key, const Names& words) const {
  Node& node = value(key);
  node.kind = Node::Kind::list;
  node.children.clear();
  for (const std::string& word : words) {
    node.children.push_back({.kind = Node::Kind::scalar,
                             .origin = node.origin,
                             .text = word,
                             .from_command_line = node.from_command_line});
  }
}

std::size_t Section::index(const std::string& key, const Names& choices) const {
  const std::string word = text(key);
  auto found = std::ranges::find(choices, word);
  if (found == choices.end()) found = std::ranges::find(choices, lower_case(word), lower_case);
  if (found == choices.end())
    throw error(key, fmt::format("{} is not known; {}", excerpt(word), suggest(word, choices)));
  value(key).text = *found;
  return static_cast<std::size_t>(found - choices.begin());
}

std::string Section::select(const std::string& key, const Names& variants) {
  variant_ = variants[index(key, variants)];
  unused_because(fmt::format("with {}: {}", key, variant_));
  return variant_;
}

void Section::unused_because(const std::string& reason, const std::string& key) const {
  Node* node = key.empty() ? node_ : node_->find(key);
  if (node != nullptr) node->why_unused = reason;
}

KeyError Section::error(const std::string& key, std::string_view cause) const {
  const Node* node = key.empty() ? nullptr : node_->find(key);
  return KeyError(fmt::format("{}: {}: {}", (node == nullptr ? node_ : node)->origin,
                              key.empty() ? shown_ : join_path(shown_, key), cause));
}

KeyError Section::mismatch(const std::string& key, std::string_view expected) const {
  return error(key, fmt::format("expected {}, but found {}", expected, description_of(value(key))));
}

void Section::warn(const std::string& key, std::string_view cause) const {
  document_->warnings.emplace_back(error(key, cause).what());
}

}  // namespace volley
