#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/exceptions.hpp"
#include "core/text.hpp"
#include "core/time.hpp"

namespace volley {

struct Document;
struct Node;

/// A key of an experiment file. It is declared in the file that reads it. The declaration gives its
/// default, lets misspellings be caught, and makes its row in the output of `volley keys`.
struct Key {
  std::string path;      ///< "[]" stands for any item of a list, and "*" for any name.
  std::string fallback;  ///< The default: a value or a "[list]". Empty if none is fixed.
  std::string help;
  std::string variant{};  ///< The `kind` of its section that it belongs to, if only to one.
  std::string borrows{};  ///< The path of another section, if it holds that one's keys.
  Names owners{};  ///< The models, methods or the like that declare it. The registry sets it.
};

using Keys = std::vector<Key>;

/// An error that names the file, the line and the key.
class KeyError : public Error {
 public:
  explicit KeyError(const std::string& message) : Error(Kind::bad_input, message) {}
};

/// Reads typed values from one map of an experiment file. A key that is absent takes its declared
/// default, which is written into the document. Errors name the file, line, key and cause.
class Section {
 public:
  explicit Section(Document& document);

  [[nodiscard]] const Document& document() const { return *document_; }

  [[nodiscard]] bool has(const std::string& key) const;
  [[nodiscard]] bool is_empty_list(const std::string& key) const;
  /// An absent section reads as an empty one.
  [[nodiscard]] Section section(const std::string& key) const;
  [[nodiscard]] std::vector<Section> list(const std::string& key) const;
  /// The keys of a map whose keys the user chooses.
  [[nodiscard]] Names keys() const;
  [[nodiscard]] bool is_map(const std::string& key) const;

  [[nodiscard]] std::string text(const std::string& key) const;
  /// Whether the value is `word`, such as "none" or "auto".
  [[nodiscard]] bool is(const std::string& key, std::string_view word) const;
  [[nodiscard]] bool flag(const std::string& key) const;
  [[nodiscard]] double number(const std::string& key) const;
  [[nodiscard]] double positive(const std::string& key) const;
  [[nodiscard]] double non_negative(const std::string& key) const;
  [[nodiscard]] std::size_t count(const std::string& key, std::size_t least) const;
  /// A positive number with one of `units`, times that unit's factor.
  [[nodiscard]] double quantity(const std::string& key,
                                const std::vector<std::pair<std::string, double>>& units) const;
  [[nodiscard]] double seconds(const std::string& key) const;
  /// Zero or more whole `step`s.
  [[nodiscard]] Duration duration(const std::string& key, Duration step = Duration(1)) const;
  [[nodiscard]] Duration positive_duration(const std::string& key,
                                           Duration step = Duration(1)) const;
  /// One word counts as a list of one.
  [[nodiscard]] Names words(const std::string& key) const;
  /// Reads a list of words, and refuses any repeat.
  [[nodiscard]] Names names(const std::string& key) const;
  /// One number counts as a list of one.
  [[nodiscard]] std::vector<double> numbers(const std::string& key) const;
  /// Files that exist. The document keeps their absolute paths.
  [[nodiscard]] std::filesystem::path file(const std::string& key) const;
  /// A name with `*`, `?` or `[` stands for the files that match it, with their numbers in order.
  [[nodiscard]] std::vector<std::filesystem::path> files(const std::string& key) const;
  [[nodiscard]] std::filesystem::path folder(const std::string& key) const;
  /// Puts a list in place of the key's value.
  void replace(const std::string& key, const Names& words) const;

  /// The place of the value among `choices`.
  [[nodiscard]] std::size_t index(const std::string& key, const Names& choices) const;
  template <typename Enum, std::size_t Count>
  [[nodiscard]] Enum choice(const std::string& key,
                            const std::array<const char*, Count>& names) const {
    return static_cast<Enum>(index(key, {names.begin(), names.end()}));
  }
  /// Reads the key that says which of its variants this section is, and returns its value.
  std::string select(const std::string& key, const Names& variants);

  /// Reads the key that names one of the registry's `kinds`. From then on, the keys of that kind
  /// have its defaults.
  template <typename Kind>
  const Kind& choose(const std::string& key, const std::vector<Kind>& kinds) {
    Names known;
    for (const Kind& kind : kinds) known.push_back(kind.name);
    const Kind& chosen = kinds[index(key, known)];
    for (const Kind& kind : kinds) disown(kind.keys, "with " + key + ": " + chosen.name);
    owner_ = chosen.name;
    return chosen;
  }
  /// A copy in which the keys of that model, method or the like have its defaults.
  [[nodiscard]] Section owned_by(const std::string& owner) const;

  /// Gives a key a default that depends on the experiment.
  void imply(const std::string& key, const std::string& value) const;
  /// Gives this section those keys of `base` that it lacks, with or without its implied defaults.
  void inherit(const Section& base, bool with_defaults = true) const;
  /// Completes "has no effect ..." for `key`, or for all keys, if it is never read.
  void unused_because(const std::string& reason, const std::string& key = "") const;

  /// An empty `key` means the section itself.
  [[nodiscard]] KeyError error(const std::string& key, std::string_view cause) const;
  /// An error that says what was expected, and what was found.
  [[nodiscard]] KeyError mismatch(const std::string& key, std::string_view expected) const;
  void warn(const std::string& key, std::string_view cause) const;
  /// Returns `work()`. If that throws an error that names no key, it is blamed on `key`.
  template <typename Work>
  auto blame(const std::string& key, Work work) const {
    try {
      return work();
    } catch (const KeyError&) {
      throw;
    } catch (const std::bad_alloc&) {
      throw;
    } catch (const std::exception& cause) {
      throw error(key, cause.what());
    }
  }

 private:
  Section(Document& document, Node& node, std::string shown, const std::string& path);
  [[nodiscard]] const Key* declaration(const std::string& key) const;
  [[nodiscard]] Node& value(const std::string& key) const;
  [[nodiscard]] std::vector<Node*> scalars(const std::string& key) const;
  void disown(const Keys& keys, const std::string& reason) const;
  [[nodiscard]] std::filesystem::path resolve(const std::string& key, Node& node) const;

  Document* document_;
  Node* node_;
  std::string shown_;  ///< Its path as the user knows it.
  std::string path_;   ///< Its path as the keys declare it.
  std::string variant_;
  std::string owner_;
};

}  // namespace volley
