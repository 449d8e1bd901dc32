#include "io/text_file.hpp"

#include <fcntl.h>
#include <iconv.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <system_error>

#include "core/error.hpp"
#include "core/process/memory.hpp"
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
  std::string text(3 * bytes.size(), '\0');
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

void sync_one(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  // EINVAL comes from a file system that cannot sync.
  const bool failed = descriptor < 0 || (fsync(descriptor) != 0 && errno != EINVAL);
  const std::string cause = last_system_error();
  if (descriptor >= 0) close(descriptor);
  if (failed) throw run_failed("cannot write {}: {}", path.string(), cause);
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

bool is_utf8(std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    std::uint64_t word = ~0ULL;
    if (at + sizeof word <= text.size()) std::memcpy(&word, &text[at], sizeof word);
    if ((word & 0x8080808080808080U) == 0) {
      at += sizeof word;
      continue;
    }
    const auto lead = static_cast<unsigned char>(text[at++]);
    if (lead < 0x80) continue;
    if (lead < 0xC2 || lead > 0xF4) return false;
    for (int left = std::countl_one(lead) - 1; left > 0; --left) {
      if (at == text.size() || std::countl_one(static_cast<unsigned char>(text[at++])) != 1)
        return false;
    }
  }
  return true;
}

std::size_t readable_size(const std::filesystem::path& path) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error) throw bad_input("{}: {}", path.string(), error.message());
  if (static_cast<double>(size) > memory_for_this_rank() / 2) {
    throw bad_input("{}: at {}, it is too large for the memory that a rank may have", path.string(),
                    format_bytes(static_cast<double>(size)));
  }
  return size;
}

std::string read_bytes(const std::filesystem::path& path) {
  const std::size_t size = readable_size(path);
  std::string bytes;
  bytes.reserve(size);
  prefer_huge_pages(bytes.data(), size);
  bytes.resize(size);
  std::ifstream file(path, std::ios::binary);
  if (!file.read(bytes.data(), static_cast<std::streamsize>(size)))
    throw bad_input("{}: {}", path.string(), last_system_error());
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
  return as_utf8(std::move(text));
}

std::string as_utf8(std::string text) {
  if (is_utf8(text)) return text;
  constexpr std::string_view undefined = "\x81\x8D\x8F\x90\x9D";
  std::ranges::replace_if(
      text, [&](char c) { return undefined.find(c) != std::string_view::npos; }, '?');
  return to_utf8(std::move(text), "CP1252", "text");
}

void write_through(const std::filesystem::path& path) {
  if (is_directory(path)) {
    for (const auto& entry : std::filesystem::directory_iterator(path)) write_through(entry);
  }
  sync_one(path);
}

void write_names_through(const std::filesystem::path& folder) {
  sync_one(folder.empty() ? "." : folder);
}

void write_text_file(const std::filesystem::path& path, std::string_view text) {
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  if (!file) throw run_failed("cannot write {}: {}", path.string(), last_system_error());
}

}  // namespace volley
