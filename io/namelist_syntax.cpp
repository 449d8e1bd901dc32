#include <algorithm>
#include <utility>

#include "io/namelist.hpp"

namespace volley {
namespace {

class NamelistScanner {
 public:
  NamelistScanner(std::string_view text, std::size_t line) : rest_(text), line_(line) {}

  [[nodiscard]] std::size_t line() const { return line_; }
  [[nodiscard]] std::size_t remaining() const { return rest_.size(); }

  /// Moves past the name of the next group, and returns it. It is empty at the end of the text.
  std::string next_group() {
    for (skip_blanks(); !rest_.empty(); skip_blanks()) {
      if (accept('&') || accept('$')) {
        std::string name = take_name();
        if (!name.empty() && name != "end") return name;
      }
      take(rest_.find('\n'));
    }
    return "";
  }

  std::vector<NamelistGroup::Assignment> assignments() {
    std::vector<NamelistGroup::Assignment> all;
    std::size_t count = 0;
    bool has_value = false;  // Since the last comma or equals sign.
    for (skip_blanks(); !accept_end(); skip_blanks()) {
      if (std::optional<NamelistGroup::Assignment> next = accept_target()) {
        all.push_back(*std::move(next));
        has_value = false;
      } else if (accept(',')) {
        if (std::exchange(has_value, false) || all.empty()) continue;
        count += all.back().values.emplace_back().count;
      } else if (all.empty()) {
        throw bad_input("expected NAME = VALUE, not {}",
                        excerpt(rest_.substr(0, rest_.find('\n'))));
      } else {
        count += all.back().values.emplace_back(take_values()).count;
        has_value = true;
      }
      if (count + all.size() > NamelistGroup::most_values)
        throw bad_input("it has more than {} values", NamelistGroup::most_values);
    }
    return all;
  }

  /// Moves past a sound group. A faulty one is left to be passed over as text.
  void skip_group() {
    const NamelistScanner start = *this;
    try {
      assignments();
    } catch (const Error&) {
      *this = start;
    }
  }

 private:
  static constexpr std::string_view separators = " \t\n,/!";

  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    line_ += static_cast<std::size_t>(std::ranges::count(taken, '\n'));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  bool accept(char wanted) { return rest_.starts_with(wanted) && !take(1).empty(); }

  void skip_blanks() {
    do take(rest_.find_first_not_of(" \t\n\f"));
    while (rest_.starts_with('!') && !take(rest_.find('\n')).empty());
  }

  std::string take_name() {
    const auto* const end = std::ranges::find_if_not(rest_, [](char c) {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
    });
    return lower_case(take(static_cast<std::size_t>(end - rest_.data())));
  }

  bool accept_end() {
    if (accept('/')) return true;
    NamelistScanner ahead = *this;
    if (!rest_.empty() && !ahead.accept('&') && !ahead.accept('$')) return false;
    if (ahead.take_name() != "end") throw bad_input("it has no closing /");
    *this = ahead;
    return true;
  }

  /// `name =` or `name(subscript) =`.
  std::optional<NamelistGroup::Assignment> accept_target() {
    NamelistScanner ahead = *this;
    NamelistGroup::Assignment target{ahead.take_name(), "", line_};
    ahead.skip_blanks();
    if (ahead.accept('(')) {
      const std::size_t end = ahead.rest_.substr(0, longest_subscript).find(')');
      if (end == std::string_view::npos) return std::nullopt;
      target.subscript = ahead.take(end);
      ahead.take(1);
    }
    ahead.skip_blanks();
    if (target.name.empty() || !ahead.accept('=')) return std::nullopt;
    *this = ahead;
    return target;
  }

  /// Whether a line after the first starts as a group does.
  static bool has_a_group(std::string_view text) {
    for (std::size_t end = text.find('\n'); end != std::string_view::npos;
         end = text.find('\n', end)) {
      end = text.find_first_not_of(" \t\n", end);
      if (end != std::string_view::npos && (text[end] == '&' || text[end] == '$')) return true;
    }
    return false;
  }

  /// It may run on over several lines, and a doubled quotation mark stands for one.
  std::string take_string() {
    const char quote = take(1)[0];
    std::string text;
    while (true) {
      const std::size_t end = rest_.find(quote);
      if (end == std::string_view::npos || has_a_group(rest_.substr(0, end)))
        throw bad_input("a quotation mark is not closed");
      text += take(end);
      take(1);
      if (!accept(quote)) break;
      text += quote;
    }
    std::erase(text, '\n');
    return text;
  }

  /// A value, or COUNT*VALUE, or COUNT* for that many that are left out.
  NamelistGroup::Repeat take_values() {
    std::int64_t count = 1;
    const std::size_t digits = rest_.find_first_not_of("0123456789");
    if (digits > 0 && digits < rest_.size() && rest_[digits] == '*') {
      count = parse_integer(take(digits)).value_or(0);
      take(1);
    }
    if (count < 1 || static_cast<std::size_t>(count) > NamelistGroup::most_values)
      throw bad_input("a repeat count must be from 1 to {}", NamelistGroup::most_values);
    NamelistGroup::Value value;
    if (rest_.starts_with('\'') || rest_.starts_with('"')) {
      value = take_string();
    } else if (const std::string_view word = take(rest_.find_first_of(separators)); !word.empty()) {
      value = word;
    }
    if (value && value->size() > longest_value)
      throw bad_input("a value has more than {} characters; is a quotation mark missing?",
                      longest_value);
    return {static_cast<std::size_t>(count), std::move(value)};
  }

  static constexpr std::size_t longest_value = 1024;
  static constexpr std::size_t longest_subscript = 64;
  std::string_view rest_;
  std::size_t line_;
};

}  // namespace

Namelist::Namelist(std::string text, std::string file)
    : text_(std::move(text)), file_(std::move(file)) {
  constexpr std::size_t most_groups = 500;
  NamelistScanner scanner(text_, 1);
  for (std::size_t count = 0; count <= most_groups; ++count) {
    const std::string name = scanner.next_group();
    if (name.empty()) return;
    if (places_.try_emplace(name, Place{text_.size() - scanner.remaining(), scanner.line()}).second)
      names_.push_back(name);
    scanner.skip_group();
  }
  throw bad_input("{} has more than {} groups", file_, most_groups);
}

NamelistGroup& Namelist::group(const std::string& name) {
  if (groups_.contains(name) || !has(name))
    return groups_.try_emplace(name, file_, name).first->second;
  const auto [offset, line] = places_.at(name);
  NamelistScanner scanner(std::string_view(text_).substr(offset), line);
  try {
    return groups_.try_emplace(name, file_, name, scanner.assignments()).first->second;
  } catch (const Error& fault) {
    throw bad_input("{}:{}: &{}: {}", file_, scanner.line(), name, fault.what());
  }
}

}  // namespace volley
