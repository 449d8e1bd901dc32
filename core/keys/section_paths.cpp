#include <fmt/core.h>
#include <glob.h>

#include <algorithm>
#include <cstring>

#include "core/keys/document.hpp"

// The keys that name files and folders.

namespace volley {
namespace {

/// The absolute paths, with member9 before member10.
Names files_matching(const std::filesystem::path& folder, const std::string& pattern) {
  std::string start;
  for (const char c : absolute(folder / ".").string())
    start += std::string_view("*?[\\").find(c) == std::string::npos ? std::string{c}
                                                                    : std::string{'\\', c};
  glob_t found{};
  glob((std::filesystem::path(start) / pattern).c_str(), GLOB_NOSORT, nullptr, &found);
  Names paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  std::ranges::sort(paths, [](const std::string& a, const std::string& b) {
    return strverscmp(a.c_str(), b.c_str()) < 0;
  });
  return paths;
}

}  // namespace

std::filesystem::path Section::resolve(const std::string& key, Node& node) const {
  namespace fs = std::filesystem;
  std::error_code ignored;
  fs::path path = document_->file.parent_path() / node.text;
  // A shell completes paths from the working directory.
  if (node.from_command_line && !fs::exists(path, ignored) && fs::exists(node.text, ignored)) {
    path = node.text;
  }
  if (!fs::is_regular_file(path, ignored)) {
    throw error(key, fmt::format(fmt::runtime(fs::exists(path, ignored) ? "{} is not a file"
                                                                        : "there is no file {}"),
                                 path.string()));
  }
  node.text = fs::canonical(path).string();
  document_->inputs.push_back(path);
  return path;
}

std::filesystem::path Section::file(const std::string& key) const {
  if (text(key).empty()) throw mismatch(key, "a file's name");
  return resolve(key, value(key));
}

std::vector<std::filesystem::path> Section::files(const std::string& key) const {
  const std::filesystem::path base = document_->file.parent_path();
  Names names;
  bool has_patterns = false;
  for (const Node* item : scalars(key)) {
    std::error_code ignored;
    const bool is_pattern =
        item->text.find_first_of("*?[") != std::string::npos && !exists(base / item->text, ignored);
    Names found = is_pattern ? files_matching(base, item->text) : Names{item->text};
    if (found.empty() && item->from_command_line) found = files_matching(".", item->text);
    if (found.empty()) throw error(key, "no file matches " + (base / item->text).string());
    names.insert(names.end(), found.begin(), found.end());
    has_patterns = has_patterns || is_pattern;
  }
  if (has_patterns) replace(key, names);
  std::vector<std::filesystem::path> paths;
  for (Node* item : scalars(key)) paths.push_back(resolve(key, *item));
  return paths;
}

std::filesystem::path Section::folder(const std::string& key) const {
  const std::filesystem::path path = document_->file.parent_path() / text(key);
  std::error_code ignored;
  if (!is_directory(path, ignored)) throw error(key, "there is no folder " + path.string());
  return value(key).text = canonical(path).string();
}

}  // namespace volley
