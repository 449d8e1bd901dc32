#include "app/cli/arguments.hpp"

#include <boost/program_options.hpp>

#include <sstream>

namespace volley {
namespace {

namespace po = boost::program_options;

po::options_description description_of(const Syntax& syntax) {
  constexpr unsigned line_length = 100;
  po::options_description description("options", line_length);
  for (const Option& option : syntax.options) {
    if (option.value == nullptr) {
      description.add_options()(option.name, option.help);
    } else {
      description.add_options()(option.name, po::value<std::string>()->value_name(option.value),
                                option.help);
    }
  }
  return description;
}

std::vector<po::option> split_options(const Syntax& syntax, const Names& words) {
  const po::options_description description = description_of(syntax);
  try {
    // An abbreviation that works today could be ambiguous in the next version.
    const int style =
        po::command_line_style::default_style ^ po::command_line_style::allow_guessing;
    po::command_line_parser parser(words);
    if (!syntax.passes_on.empty()) parser.allow_unregistered();
    return parser.options(description).style(style).run().options;
  } catch (const po::unknown_option& error) {
    Names known;
    for (const Option& option : syntax.options) known.push_back(std::string("--") + option.name);
    throw bad_input("{} has no option {}; {}", syntax.name, excerpt(error.get_option_name()),
                    suggest(error.get_option_name(), known));
  } catch (const po::error& error) {
    throw bad_input("{}", error.what());
  }
}

}  // namespace

std::string Syntax::help() const {
  std::ostringstream text;
  text << "usage: volley " << name << " " << join(operands, " ");
  text << (passes_on.empty() ? "" : " " + passes_on);
  text << (options.empty() ? "" : " [options]") << "\n\n" << summary << ".\n";
  if (!options.empty()) text << "\n" << description_of(*this);
  return text.str();
}

Arguments::Arguments(const Syntax& syntax, const Names& words,
                     std::shared_ptr<const Registry> registry, Host& host)
    : registry_(std::move(registry)), host_(host) {
  for (const po::option& given : split_options(syntax, words)) {
    const bool is_spare = given.string_key.empty() && operands_.size() == syntax.operands.size();
    if (given.unregistered || (is_spare && !syntax.passes_on.empty())) {
      passed_on_ = concatenate(std::move(passed_on_), given.original_tokens);
      continue;
    }
    Names& values = given.string_key.empty() ? operands_ : values_[given.string_key];
    values.push_back(given.value.empty() ? "" : given.value.front());
  }
  for (const Option& option : syntax.options) {
    if (all(option.name).size() > 1 && !option.repeatable) {
      throw bad_input("--{} is given more than once", option.name);
    }
    if (option.value != nullptr && contains(all(option.name), "")) {
      throw bad_input("--{} needs a value", option.name);
    }
  }
  const bool takes_any_number =
      !syntax.operands.empty() && syntax.operands.back().ends_with("...]");
  if (operands_.size() > syntax.operands.size() && !takes_any_number) {
    throw bad_input("{} is one word too many; see 'volley {} --help'",
                    excerpt(operands_[syntax.operands.size()]), syntax.name);
  }
  if (operands_.size() < syntax.operands.size() && syntax.operands[operands_.size()][0] != '[') {
    throw bad_input("{} is missing; see 'volley {} --help'", syntax.operands[operands_.size()],
                    syntax.name);
  }
}

Names Arguments::all(const std::string& option) const {
  return has(option) ? values_.at(option) : Names();
}

std::string Arguments::text(const std::string& option, const std::string& fallback) const {
  return has(option) ? values_.at(option).back() : fallback;
}

std::vector<std::size_t> Arguments::counts(const std::string& option,
                                           const std::string& fallback) const {
  std::vector<std::size_t> counts;
  for (const std::string& item : split_list(text(option, fallback))) {
    const std::int64_t count = parse_integer(item).value_or(0);
    if (count < 1) {
      throw bad_input("--{}: expected a positive whole number, but found {}", option,
                      excerpt(item));
    }
    counts.push_back(static_cast<std::size_t>(count));
  }
  return counts;
}

std::size_t Arguments::count(const std::string& option, std::size_t fallback) const {
  const std::vector<std::size_t> given = counts(option, std::to_string(fallback));
  if (given.size() > 1) throw bad_input("--{}: expected one number", option);
  return given.front();
}

std::vector<Override> Arguments::overrides(const std::vector<Override>& further) const {
  std::vector<Override> overrides;
  for (const std::string& assignment : all("set")) overrides.push_back({assignment});
  overrides.insert(overrides.end(), further.begin(), further.end());
  return overrides;
}

Names split_list(std::string_view text) {
  Names items(1);
  int depth = 0;
  for (const char c : text) {
    if (c == '[' || c == '{') ++depth;
    if (c == ']' || c == '}') --depth;
    if (c == ',' && depth == 0) {
      items.emplace_back();
    } else {
      items.back() += c;
    }
  }
  for (std::string& item : items) item = std::string(trim(item));
  return items;
}

}  // namespace volley
