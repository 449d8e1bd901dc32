#include "core/numerics/formula.hpp"

#include <muParser.h>

#include <array>
#include <cmath>
#include <numbers>

#include "core/elementary.hpp"
#include "core/error.hpp"
#include "core/numerics/seawater.hpp"

namespace volley {
namespace {

/// The parser's own are the C library's, whose bits vary with the processor.
void define_functions(mu::Parser& parser) {
  parser.ClearFun();
  parser.ClearConst();
  parser.DefineConst("pi", std::numbers::pi);
  for (const auto& [name, function] : std::initializer_list<std::pair<const char*, mu::fun_type1>>{
           {"sin", math::sin},
           {"cos", math::cos},
           {"exp", math::exp},
           {"log", math::log},
           {"tanh", math::tanh},
           {"sinh", [](double x) { return (math::expm1(x) - math::expm1(-x)) / 2; }},
           {"sqrt", [](double x) { return std::sqrt(x); }},
           {"abs", [](double x) { return std::abs(x); }}})
    parser.DefineFun(name, function);
  // A missing value must stay missing.
  for (const auto& [name, function] : std::initializer_list<std::pair<const char*, mu::fun_type2>>{
           {"pow", math::pow},
           {"atan2", math::atan2},
           {"min", [](double a, double b) { return a < b || std::isnan(a) ? a : b; }},
           {"max", [](double a, double b) { return a > b || std::isnan(a) ? a : b; }}})
    parser.DefineFun(name, function);
  parser.DefineFun("in_situ", in_situ_temperature);
  parser.DefineFun("sea_pressure", sea_pressure);
}

bool assigns(const std::string& text) {
  for (std::size_t i = text.find('='); i != std::string::npos; i = text.find('=', i + 2)) {
    const bool compares = (i > 0 && std::string_view("<>!").find(text[i - 1]) != std::string::npos);
    if (!compares && text[i + 1] != '=') return true;
  }
  return false;
}

}  // namespace

struct Formula::Parsed {
  mu::Parser parser;
  Names names;
  std::array<double, 64> values{};

  static double* add_name(const char* name, void* self) {
    Parsed& parsed = *static_cast<Parsed*>(self);
    if (parsed.names.size() == parsed.values.size())
      throw mu::ParserError("a formula may have 64 names");
    parsed.names.emplace_back(name);
    return &parsed.values[parsed.names.size() - 1];
  }
};

Formula::Formula(const std::string& text) : parsed_(std::make_shared<Parsed>()) {
  const auto refusal = [&](const std::string& cause) {
    return bad_input("the formula {} is not understood: {}", excerpt(text), cause);
  };
  if (text.find('^') != std::string::npos || text.find("**") != std::string::npos)
    throw refusal("write a power as pow(x, y)");
  if (assigns(text)) throw refusal("write == to compare two values");
  mu::Parser& parser = parsed_->parser;
  try {
    define_functions(parser);
    parser.SetVarFactory(Parsed::add_name, parsed_.get());
    parser.SetExpr(text);
    parser.Eval();
  } catch (const mu::ParserError& error) {
    throw refusal(printable(error.GetMsg()));
  }
  if (parser.GetNumResults() != 1) throw refusal("it has a comma outside any function");
}

const Names& Formula::operands() const { return parsed_->names; }

bool Formula::is_just_a_name() const {
  return operands().size() == 1 && trim(parsed_->parser.GetExpr()) == operands()[0];
}

void Formula::evaluate(std::span<const double> rows, std::span<double> results) const {
  const std::size_t count = parsed_->names.size();
  for (std::size_t r = 0; r < results.size(); ++r) {
    for (std::size_t i = 0; i < count; ++i) parsed_->values[i] = rows[i * results.size() + r];
    results[r] = parsed_->parser.Eval();
  }
}

}  // namespace volley
