#include "core/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <iterator>
#include <numeric>
#include <sstream>

namespace volley {
namespace {

/// The number of insertions, deletions and substitutions that turn `a` into `b`.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t substitution = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({substitution, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

/// Reads a number off the front of `text`, which keeps the rest.
template <typename T>
std::optional<T> take_number(std::string_view& text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  T value{};
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  if (result.ec != std::errc{}) return std::nullopt;
  text.remove_prefix(static_cast<std::size_t>(result.ptr - text.data()));
  return value;
}

template <typename T>
std::optional<T> parse_whole(std::string_view text) {
  const std::optional<T> value = take_number<T>(text);
  return text.empty() ? value : std::nullopt;
}

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

}  // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string upper_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return result;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string join(const Names& names, std::string_view separator) {
  std::string joined;
  for (const std::string& name : names) {
    if (&name != names.data()) joined += separator;
    joined += name;
  }
  return joined;
}

Names concatenate(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool contains(const Names& names, std::string_view name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

std::string printable(std::string_view text) {
  constexpr std::size_t longest = 48;
  std::string shown(text.substr(0, longest));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
  return text.size() > longest ? shown + "..." : shown;
}

std::string excerpt(std::string_view text) { return "'" + printable(text) + "'"; }

std::string suggest(std::string_view name, const Names& known) {
  const std::string typed = lower_case(name);
  const std::string* nearest = nullptr;
  std::size_t least = std::min(typed.size(), 3 + typed.size() / 8);
  for (const std::string& candidate : known) {
    const std::size_t distance = edit_distance(typed, lower_case(candidate));
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) return fmt::format("did you mean '{}'?", *nearest);
  return known.empty() ? "there are none" : "the choices are " + join(known);
}

std::optional<double> parse_number(std::string_view text) { return parse_whole<double>(text); }

std::optional<std::int64_t> parse_integer(std::string_view text) {
  return parse_whole<std::int64_t>(text);
}

std::optional<Quantity> parse_quantity(std::string_view text) {
  text = trim(text);
  const std::optional<double> value = take_number<double>(text);
  if (!value || !std::isfinite(*value)) return std::nullopt;
  return Quantity{*value, std::string(trim(text))};
}

std::optional<double> parse_with_unit(std::string_view text, const UnitFactors& units) {
  const std::optional<Quantity> given = parse_quantity(text);
  if (!given || !(given->value > 0)) return std::nullopt;
  for (const auto& [unit, factor] : units) {  // Letter case tells megabits from megabytes.
    if (given->unit == unit) return given->value * factor;
  }
  for (const auto& [unit, factor] : units) {
    if (lower_case(given->unit) == lower_case(unit)) return given->value * factor;
  }
  return std::nullopt;
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string format_bytes(double bytes) {
  constexpr std::array units{"B", "KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return fmt::format("{:.{}f} {}", bytes, unit > 0 && bytes < 100 ? 1 : 0, units[unit]);
}

Names split_words(const std::string& text) {
  std::istringstream words(text);
  return {std::istream_iterator<std::string>(words), {}};
}

}  // namespace volley
