#include "app/config/yaml/yaml_limits.hpp"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <sstream>

#include "core/error.hpp"
#include "core/text.hpp"

namespace volley {
namespace {

using Origin = std::function<std::string(std::size_t)>;

Error too_many_values(const std::string& origin) {
  return bad_input("{}: the document is too large: it may have {} values", origin,
                   most_yaml_values);
}

/// The parser holds all the tokens of a list or map in brackets before it reports the first.
void refuse_too_many_tokens(std::string_view text, const Origin& origin) {
  std::size_t items = 0;
  std::size_t marks = 0;
  for (std::size_t line = 1; !text.empty(); ++line) {
    const std::string_view whole = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(whole.size() + 1, text.size()));
    for (const char c : trim(whole).starts_with('#') ? "" : whole) {
      items += c == ',' || c == '[' || c == '{' ? 1 : 0;
      marks += std::string_view("]}:\"'&*!?").find(c) == std::string_view::npos ? 0U : 1U;
    }
    if (items > most_yaml_values || marks > 5 * most_yaml_values)
      throw too_many_values(origin(line));
  }
}

/// Follows the parser through the text, and keeps nothing.
class Census final : public YAML::EventHandler {
 public:
  Census(const std::string& text, const Origin& origin) : text_(text), origin_(origin) {}

  void OnDocumentStart(const YAML::Mark& mark) override {
    if (++documents_ > 1 && mark.pos == start_)
      throw leftover(mark);  // It would go round for ever.
    start_ = mark.pos;
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t /*anchor*/) override {
    if (documents_ == 1) count(mark);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t /*anchor*/) override { count(mark); }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                const std::string& /*value*/) override {
    count(mark);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/,
                       YAML::anchor_t /*anchor*/, YAML::EmitterStyle::value /*style*/) override {
    descend(mark);
  }
  void OnSequenceEnd() override { --depth_; }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                  YAML::EmitterStyle::value /*style*/) override {
    descend(mark);
  }
  void OnMapEnd() override { --depth_; }

 private:
  [[nodiscard]] std::string at(const YAML::Mark& mark) const {
    return origin_(static_cast<std::size_t>(mark.line) + 1);
  }

  void count(const YAML::Mark& mark) {
    if (documents_ > 1) throw leftover(mark);
    if (++events_ > 2 * most_yaml_values) throw too_many_values(at(mark));  // A key is one too.
  }

  void descend(const YAML::Mark& mark) {
    count(mark);
    if (++depth_ > deepest_yaml + 1)
      throw bad_input("{}: the document is too deep: it may have {} levels", at(mark),
                      deepest_yaml);
  }

  /// The error for text beyond the first document, with the likely reason why that ended.
  [[nodiscard]] Error leftover(const YAML::Mark& mark) const {
    std::istringstream lines(text_);
    std::size_t number = 1;
    bool has_begun = false;
    for (std::string line;
         number <= static_cast<std::size_t>(mark.line) + 1 && std::getline(lines, line); ++number) {
      if (has_begun && line.starts_with('%'))
        return bad_input(
            "{}: a line that starts with % ends the YAML document; a comment starts with #",
            origin_(number));
      if (has_begun && (line.starts_with("---") || line.starts_with("...")))
        return bad_input("{}: a second YAML document starts here", at(mark));
      has_begun = has_begun ||
                  !(trim(line).empty() || trim(line).starts_with('#') || line.starts_with('%'));
    }
    if (text_.find('\n') == std::string::npos)
      return bad_input("{}: more follows the value {}; give each key an option of its own",
                       at(mark), excerpt(text_.substr(0, static_cast<std::size_t>(mark.pos))));
    return bad_input(
        "{}: this lies outside the YAML document; is it indented less than the first line, or "
        "after a closing bracket?",
        at(mark));
  }

  const std::string& text_;
  const Origin& origin_;
  std::size_t documents_ = 0;
  std::size_t events_ = 0;
  std::size_t depth_ = 0;
  int start_ = 0;
};

}  // namespace

void require_one_document(const std::string& text, const Origin& origin) {
  refuse_too_many_tokens(text, origin);
  // The parser lets the end of the text close a quotation, but not the mark of a document's end.
  std::istringstream marked(text + "\n...\n");
  Census census(text, origin);
  try {
    for (YAML::Parser parser(marked); parser.HandleNextDocument(census);) {
    }
  } catch (const YAML::ParserException& error) {
    const auto last_line = static_cast<std::size_t>(std::ranges::count(trim(text), '\n')) + 1;
    throw bad_input("{}: not valid YAML: {}",
                    origin(std::min(static_cast<std::size_t>(error.mark.line) + 1, last_line)),
                    error.msg == YAML::ErrorMsg::DOC_IN_SCALAR ? "a quotation mark is never closed"
                                                               : error.msg);
  }
}

}  // namespace volley
