#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace volley {

using Names = std::vector<std::string>;

template <typename T>
struct Named {
  std::string name;
  T value;
};

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
std::string upper_case(std::string_view text);
std::string join(const Names& names, std::string_view separator = ", ");
Names concatenate(Names first, const Names& second);
/// The parts of `text` between blanks.
Names split_words(const std::string& text);
bool contains(const Names& names, std::string_view name);

/// The start of `text`, safe to put in a one-line message.
std::string printable(std::string_view text);
/// Returns `printable(text)` in quotes.
std::string excerpt(std::string_view text);

/// "did you mean 'x'?" if a known name is close to `name`, otherwise a list of the known ones.
std::string suggest(std::string_view name, const Names& known);

/// The whole of `text` as a number, in any locale.
std::optional<double> parse_number(std::string_view text);
std::optional<std::int64_t> parse_integer(std::string_view text);

/// A finite number and what follows it: "6h", "0.2 rad", or "3" with an empty unit.
struct Quantity {
  double value;
  std::string unit;
};
std::optional<Quantity> parse_quantity(std::string_view text);

/// A positive number with one of `units`, times that unit's factor.
using UnitFactors = std::vector<std::pair<std::string, double>>;
std::optional<double> parse_with_unit(std::string_view text, const UnitFactors& units);

/// "1 member", "28 members".
std::string counted(std::uint64_t count, std::string_view noun);

/// "512 B", "1.5 MiB".
std::string format_bytes(double bytes);

}  // namespace volley
