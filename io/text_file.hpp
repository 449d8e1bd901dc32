#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace volley {

/// A file's text with "\n" line ends, however it was saved: a byte-order mark is dropped, UTF-16
/// and Windows-1252 become UTF-8, and Windows and classic Mac line ends are converted.
std::string read_text_file(const std::filesystem::path& path);

/// These are the two steps of `read_text_file`. `name` stands for the text in errors.
std::string read_bytes(const std::filesystem::path& path);
std::string decode_text(std::string text, const std::string& name);

/// Throws if the file is missing, or too large for a rank to hold.
std::size_t readable_size(const std::filesystem::path& path);

bool is_utf8(std::string_view text);
/// Text that is not valid UTF-8 is taken to be Windows-1252, which includes Latin-1.
std::string as_utf8(std::string text);

/// Returns once a file, or a folder and all that is in it, is on the disk.
void write_through(const std::filesystem::path& path);

/// Returns once a folder's list of names is on the disk.
void write_names_through(const std::filesystem::path& folder);

/// Throws unless all of the text reached the file.
void write_text_file(const std::filesystem::path& path, std::string_view text);

}  // namespace volley
