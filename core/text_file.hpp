#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace volley {

/// A file's text with "\n" line ends, however it was saved: a byte-order mark is dropped, UTF-16
/// becomes UTF-8, and Windows and classic Mac line ends are converted.
std::string read_text_file(const std::filesystem::path& path);

/// The two halves of that. `name` stands for the text in errors.
std::string read_bytes(const std::filesystem::path& path);
std::string decode_text(std::string text, const std::string& name);

/// Throws unless all of the text reached the file.
void write_text_file(const std::filesystem::path& path, std::string_view text);

}  // namespace volley
