#include "observations/formats/obs_seq/list_reader.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "core/text.hpp"
#include "io/fortran_text.hpp"

namespace volley {
namespace {

bool is_separator(char c) { return static_cast<unsigned char>(c) <= ' ' || c == ','; }

/// The first place from `at` on whose character fails a test.
template <typename Test>
std::size_t past(std::string_view text, std::size_t at, Test test) {
  while (at < text.size() && test(text[at])) ++at;
  return at;
}

/// Quicker than the library's comparison, for a few letters.
bool begins_with(std::string_view text, std::string_view prefix) {
  return std::ranges::mismatch(text, prefix).in2 == prefix.end();
}

bool same_letters(std::string_view a, std::string_view b) {
  return a.size() == b.size() && (begins_with(a, b) || lower_case(a) == lower_case(b));
}

}  // namespace

void ListReader::skip_separators() {
  position_ = past(text_, position_, [](char c) { return is_separator(c); });
}

bool ListReader::at_end() {
  skip_separators();
  return position_ == text_.size();
}

bool ListReader::looking_at(std::string_view prefix) {
  skip_separators();
  return begins_with(text_.substr(position_), prefix);
}

std::string_view ListReader::word(std::string_view what) {
  if (at_end()) throw error(fmt::format("the file ends where {} should be", what));
  const std::size_t start = position_;
  position_ = past(text_, position_, [](char c) { return !is_separator(c); });
  return text_.substr(start, position_ - start);
}

std::string_view ListReader::item(std::string_view what) {
  if (repeats_left_ > 0) {
    --repeats_left_;
    return repeated_;
  }
  const std::string_view found = word(what);
  const std::size_t star = found.find('*');
  if (star == std::string_view::npos) return found;
  const std::int64_t count = parse_integer(found.substr(0, star)).value_or(0);
  if (count < 1) return found;
  repeats_left_ = count - 1;
  repeated_ = found.substr(star + 1);
  return repeated_;
}

/// The common case in one pass: a number as C writes it.
template <typename T>
bool ListReader::take_plain(T& value) {
  if (repeats_left_ > 0) return false;
  skip_separators();
  const char* const end = text_.data() + text_.size();
  const auto result = std::from_chars(text_.data() + position_, end, value);
  if (result.ec != std::errc{} || (result.ptr != end && !is_separator(*result.ptr))) return false;
  position_ = static_cast<std::size_t>(result.ptr - text_.data());
  return true;
}

double ListReader::real(std::string_view what) {
  if (double value = 0; take_plain(value)) return value;
  const std::string_view found = item(what);
  if (const std::optional<double> value = parse_number(with_plain_exponent(found))) return *value;
  throw error(fmt::format("expected {}, but found {}", what, excerpt(found)));
}

std::int64_t ListReader::integer(std::string_view what) {
  if (std::int64_t value = 0; take_plain(value)) return value;
  const std::string_view found = item(what);
  if (const std::optional<std::int64_t> value = parse_integer(found)) return *value;
  throw error(fmt::format("expected {} (a whole number), but found {}", what, excerpt(found)));
}

bool ListReader::accept(std::string_view keyword) {
  skip_separators();
  if (!same_letters(text_.substr(position_, keyword.size()), keyword)) return false;
  position_ += keyword.size();
  return true;
}

void ListReader::expect(std::string_view keyword) {
  if (accept(keyword)) return;
  const std::string quoted = excerpt(keyword);
  const std::string_view found = word(quoted);
  throw error(fmt::format("expected {}, but found {}", quoted, excerpt(found)));
}

void ListReader::end_line() {
  repeats_left_ = 0;
  position_ = std::min(past(text_, position_, [](char c) { return c != '\n'; }) + 1, text_.size());
}

std::string_view ListReader::line() {
  const std::size_t start = position_;
  end_line();
  return trim(text_.substr(start, position_ - start));
}

Error ListReader::error(std::string_view cause) const {
  const std::string_view before = text_.substr(0, std::min(position_, text_.size() - 1));
  return bad_input("{}:{}: {}", name_, 1 + std::count(before.begin(), before.end(), '\n'), cause);
}

}  // namespace volley
