#include "io/namelist.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "io/fortran_text.hpp"

namespace volley {

std::optional<double> parse_fortran_number(std::string_view text) {
  std::string plain = lower_case(text);
  std::replace(plain.begin(), plain.end(), 'q', 'd');  // Quadruple precision.
  const std::optional<double> number = parse_number(with_plain_exponent(plain));
  return number && std::isfinite(*number) ? number : std::nullopt;
}

std::optional<bool> parse_fortran_flag(std::string_view text) {
  const std::string letter = lower_case(text.substr(text.starts_with('.') ? 1 : 0, 1));
  return letter == "t" || letter == "f" ? std::optional(letter == "t") : std::nullopt;
}

NamelistGroup::NamelistGroup(std::string file, std::string name,
                             std::vector<Assignment> assignments)
    : file_(std::move(file)), name_(std::move(name)), assignments_(std::move(assignments)) {
  for (const Assignment& one : assignments_) {
    if (lines_.insert_or_assign(one.name, one.line).second) names_.push_back(one.name);
  }
}

Names NamelistGroup::unread() const {
  Names left = names();
  std::erase_if(left, [&](const std::string& name) { return read_.contains(name); });
  return left;
}

std::string NamelistGroup::about(const std::string& name, const std::string& cause) const {
  const std::string place = has(name) ? fmt::format("{}:{}", file_, lines_.at(name)) : file_;
  return fmt::format("{}: &{} {}{}: {}", place, name_, printable(name),
                     has(name) ? "" : ", by default", cause);
}

/// For (i), (i:j), (:), (i,row) and (:,row).
std::size_t NamelistGroup::first_index(const Assignment& assignment, std::size_t width) const {
  const auto start_of = [&](std::string_view part) -> std::size_t {
    const std::string_view first = trim(part.substr(0, part.find(':')));
    const std::int64_t number = first.empty() ? 1 : parse_integer(first).value_or(0);
    if (number < 1 || static_cast<std::size_t>(number) > most_values ||
        std::ranges::count(part, ':') > 1)
      throw bad_input("{}", about(assignment.name, excerpt(assignment.subscript) +
                                                       " is no subscript that Volley reads"));
    return static_cast<std::size_t>(number) - 1;
  };
  const std::string_view subscript = assignment.subscript;
  const std::size_t comma = subscript.find(',');
  if (comma == std::string_view::npos) return start_of(subscript);
  if (subscript.substr(comma).find(':') != std::string_view::npos &&
      trim(subscript.substr(0, comma)) != ":")
    throw bad_input("{}", about(assignment.name, "give the table row by row"));
  return start_of(subscript.substr(0, comma)) + width * start_of(subscript.substr(comma + 1));
}

std::vector<NamelistGroup::Value> NamelistGroup::array(const std::string& name, std::size_t width) {
  read_.insert(name);
  std::vector<Value> elements;
  for (const Assignment& one : assignments_) {
    if (one.name != name) continue;
    std::size_t i = first_index(one, width);
    for (const auto& [count, value] : one.values) {
      if (value && elements.size() < i + count) elements.resize(i + count);
      if (value) std::ranges::fill(std::span(elements).subspan(i, count), Value(trim(*value)));
      i += count;
    }
  }
  return elements;
}

NamelistGroup::Value NamelistGroup::element(const std::string& name, std::size_t index,
                                            std::size_t count) {
  const std::vector<Value> elements = array(name);
  if (elements.size() > count)
    throw bad_input("{}", about(name, fmt::format("it takes {}, and has {}",
                                                  counted(count, "value"), elements.size())));
  return index < elements.size() ? elements[index] : std::nullopt;
}

std::string NamelistGroup::text(const std::string& name, const std::string& otherwise,
                                std::size_t index, std::size_t count) {
  return element(name, index, count).value_or(otherwise);
}

double NamelistGroup::number(const std::string& name, double otherwise, std::size_t index,
                             std::size_t count) {
  const Value value = element(name, index, count);
  if (!value) return otherwise;
  if (const std::optional<double> number = parse_fortran_number(*value)) return *number;
  throw bad_input("{}", about(name, "expected a number, not " + excerpt(*value)));
}

bool NamelistGroup::flag(const std::string& name, bool otherwise, std::size_t index,
                         std::size_t count) {
  const Value value = element(name, index, count);
  if (!value) return otherwise;
  if (const std::optional<bool> flag = parse_fortran_flag(*value)) return *flag;
  throw bad_input("{}", about(name, "expected .true. or .false., not " + excerpt(*value)));
}

}  // namespace volley
