#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

#include "core/range.hpp"

namespace volley {

/// A file of which only some pieces are read. Places and ranges count its bytes.
class FilePieces {
 public:
  /// Whether a piece may start with this line.
  using Opens = bool (*)(std::string_view line);
  static bool any_line(std::string_view /*line*/) { return true; }

  explicit FilePieces(const std::filesystem::path& path);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// The range may reach beyond the end of the file.
  std::string bytes(Range range);
  /// Whole lines, as they are stored. Throws unless they are UTF-8, have no zero byte, and end in
  /// LF or CRLF, since any other text can be decoded or split into lines only as a whole.
  std::string lines(Range range);

  /// The start of the first such line at or after `place`, or else the end of the file.
  std::size_t next_line(std::size_t place, Opens opens = any_line);
  /// One of `parts` consecutive, nearly equal runs of lines, from the one at `start` to the last.
  Range share_of_lines(std::size_t start, std::size_t parts, std::size_t part,
                       Opens opens = any_line);

 private:
  std::string name_;
  std::size_t size_;
  std::ifstream file_;
};

}  // namespace volley
