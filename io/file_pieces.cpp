#include "io/file_pieces.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/process/memory.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

bool has_bare_return(std::string_view text) {
  for (std::size_t at = text.find('\r'); at != std::string_view::npos;
       at = text.find('\r', at + 1)) {
    if (!text.substr(at + 1).starts_with('\n')) return true;
  }
  return false;
}

}  // namespace

FilePieces::FilePieces(const std::filesystem::path& path)
    : name_(path.string()), size_(readable_size(path)), file_(path, std::ios::binary) {}

std::string FilePieces::bytes(Range range) {
  range = overlap(range, {0, size_});
  std::string piece;
  piece.reserve(range.size());
  prefer_huge_pages(piece.data(), range.size());
  piece.resize(range.size());
  file_.clear();
  file_.seekg(static_cast<std::streamoff>(range.begin));
  if (!file_.read(piece.data(), std::ssize(piece))) throw bad_input("{}: cannot read it", name_);
  return piece;
}

std::string FilePieces::lines(Range range) {
  std::string text = bytes(range);
  if (text.find('\0') != std::string::npos || has_bare_return(text) || !is_utf8(text))
    throw bad_input("{}: it is not plain text", name_);
  return text;
}

std::size_t FilePieces::next_line(std::size_t place, Opens opens) {
  if (place >= size_) return size_;
  file_.clear();
  file_.seekg(static_cast<std::streamoff>(place == 0 ? 0 : place - 1));
  std::string line;
  if (place > 0 && std::getline(file_, line)) place += line.size();
  while (std::getline(file_, line) && !opens(line)) {
    // Otherwise the search would go through the whole of a file that is not plain text.
    if (line.find('\0') != std::string::npos) throw bad_input("{}: it is not plain text", name_);
    place += line.size() + 1;
  }
  if (!file_ && place < size_) throw bad_input("{}: cannot read it", name_);
  return std::min(place, size_);
}

Range FilePieces::share_of_lines(std::size_t start, std::size_t parts, std::size_t part,
                                 Opens opens) {
  const Range even = share(size_ - start, parts, part);
  return {next_line(start + even.begin, opens), next_line(start + even.end, opens)};
}

}  // namespace volley
