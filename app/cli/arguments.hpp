#pragma once

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "app/cli/host.hpp"
#include "app/config/experiment/read_experiment.hpp"

namespace volley {

struct Option {
  const char* name;
  const char* value;  ///< What stands for the value in the help, or null if there is none.
  const char* help;
  bool repeatable = false;
};

/// How a command is called.
struct Syntax {
  std::string name;
  Names operands;  ///< An operand in brackets may be left out. The last may end in "...".
  std::string summary;
  std::vector<Option> options;
  /// What stands in the help for any further words that this command hands to another.
  std::string passes_on{};

  [[nodiscard]] std::string help() const;
};

/// A command's part of the command line.
class Arguments {
 public:
  /// Throws if `words` do not fit the syntax.
  Arguments(const Syntax& syntax, const Names& words, std::shared_ptr<const Registry> registry,
            Host& host);

  /// Gives the text of an experiment that is in no file.
  void set_experiment(std::string text) { experiment_ = std::move(text); }
  [[nodiscard]] Host& host() const { return host_; }
  [[nodiscard]] const Registry& registry() const { return *registry_; }
  /// The experiment that the first operand names.
  [[nodiscard]] Source source() const {
    Source source(operand(0), registry_);
    source.text = experiment_;
    return source;
  }

  /// An operand that was left out is empty.
  [[nodiscard]] std::string operand(std::size_t index) const {
    return index < operands_.size() ? operands_[index] : "";
  }
  [[nodiscard]] const Names& operands() const { return operands_; }
  [[nodiscard]] bool has(const std::string& option) const { return values_.contains(option); }
  [[nodiscard]] Names all(const std::string& option) const;
  [[nodiscard]] std::string text(const std::string& option, const std::string& fallback = "") const;
  /// The items of a list such as "1,2,4", which must be positive whole numbers.
  [[nodiscard]] std::vector<std::size_t> counts(const std::string& option,
                                                const std::string& fallback) const;
  [[nodiscard]] std::size_t count(const std::string& option, std::size_t fallback) const;
  [[nodiscard]] const Names& passed_on() const { return passed_on_; }
  /// The changes that `--set` makes, followed by `further` ones.
  [[nodiscard]] std::vector<Override> overrides(const std::vector<Override>& further = {}) const;

 private:
  std::shared_ptr<const Registry> registry_;
  Host& host_;
  std::optional<std::string> experiment_;
  Names operands_;
  Names passed_on_;
  std::map<std::string, Names> values_;
};

/// Splits at the commas that are outside brackets and braces.
Names split_list(std::string_view text);

/// The enumerator whose name is the `value` of an option, in any letter case. Throws if none is.
template <typename Enum, typename List>
Enum option_choice(std::string_view option, const std::string& value, const List& names) {
  const Names known(names.begin(), names.end());
  const auto found = std::ranges::find(known, lower_case(value));
  if (found == known.end())
    throw bad_input("--{}: {} is not known; {}", option, excerpt(value), suggest(value, known));
  return static_cast<Enum>(found - known.begin());
}

}  // namespace volley
