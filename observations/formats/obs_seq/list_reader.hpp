#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "core/error.hpp"

namespace volley {

/// Reads text as Fortran's list-directed input does: items are separated by spaces or commas, may
/// run on to later lines, and may carry a repeat count ("2*-1") or a D exponent.
class ListReader {
 public:
  /// `name` stands for the text in errors.
  ListReader(std::string_view text, std::string name) : text_(text), name_(std::move(name)) {}

  /// `what` describes the item in an error.
  std::string_view word(std::string_view what);
  double real(std::string_view what);
  std::int64_t integer(std::string_view what);
  /// Reads a word and checks it, in any letter case.
  void expect(std::string_view keyword);
  /// Reads the next word only if it is `keyword`.
  bool accept(std::string_view keyword);

  /// Drops the rest of this line, as the end of a Fortran read statement does.
  void end_line();
  /// The next line, trimmed, even if it is blank.
  std::string_view line();
  [[nodiscard]] bool at_end();
  /// Whether the next word starts with `prefix`.
  [[nodiscard]] bool looking_at(std::string_view prefix);

  [[nodiscard]] std::size_t position() const { return position_; }
  void seek(std::size_t position) { position_ = position; }

  /// An error at the line of the current position.
  [[nodiscard]] Error error(std::string_view cause) const;

 private:
  void skip_separators();
  std::string_view item(std::string_view what);
  template <typename T>
  bool take_plain(T& value);

  std::string_view text_;
  std::string name_;
  std::size_t position_ = 0;
  std::string_view repeated_;
  std::int64_t repeats_left_ = 0;
};

}  // namespace volley
