#include "core/text_file.hpp"

#include <iconv.h>

#include <cerrno>
#include <fstream>
#include <system_error>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "core/text.hpp"

namespace volley {
namespace {

std::string last_system_error() { return std::generic_category().message(errno); }

/// The UTF-16 encoding shown by a byte-order mark or by two leading ASCII letters, if any.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] != 0 && bytes[1] == 0 && bytes[2] != 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0 && bytes[3] != 0) return "UTF-16BE";
  return nullptr;
}

std::string to_utf8(std::string bytes, const char* encoding, const std::string& name) {
  std::string text(2 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t from_left = bytes.size();
  std::size_t to_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  iconv(converter, &from, &from_left, &to, &to_left);
  iconv_close(converter);
  if (from_left > 0) throw bad_input("{}: damaged {} text", name, encoding);
  text.resize(text.size() - to_left);
  return text;
}

void unify_line_ends(std::string& text) {
  std::size_t to = text.find('\r');
  if (to == std::string::npos) return;
  for (std::size_t from = to; from < text.size(); ++from) {
    if (text[from] == '\r' && text[from + 1] == '\n') continue;
    text[to++] = text[from] == '\r' ? '\n' : text[from];
  }
  text.resize(to);
}

}  // namespace

std::string read_bytes(const std::filesystem::path& path) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error) throw bad_input("{}: {}", path.string(), error.message());
  if (static_cast<double>(size) > memory_of_this_node() / 2) {
    throw bad_input("{}: at {}, it is too large for this machine's memory", path.string(),
                    format_bytes(static_cast<double>(size)));
  }
  std::string bytes;
  bytes.reserve(size);
  prefer_huge_pages(bytes.data(), size);
  bytes.resize(size);
  std::ifstream file(path, std::ios::binary);
  if (!file.read(bytes.data(), static_cast<std::streamsize>(size))) {
    throw bad_input("{}: {}", path.string(), last_system_error());
  }
  return bytes;
}

std::string read_text_file(const std::filesystem::path& path) {
  return decode_text(read_bytes(path), path.string());
}

std::string decode_text(std::string text, const std::string& name) {
  if (const char* encoding = wide_encoding(text)) text = to_utf8(std::move(text), encoding, name);
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  if (text.starts_with(byte_order_mark)) text.erase(0, byte_order_mark.size());
  unify_line_ends(text);
  return text;
}

void write_text_file(const std::filesystem::path& path, std::string_view text) {
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  if (!file) throw run_failed("cannot write {}: {}", path.string(), last_system_error());
}

}  // namespace volley
