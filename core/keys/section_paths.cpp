#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <set>

#include "core/keys/document.hpp"
#include "core/keys/file_patterns.hpp"

// The keys that name files and folders.

namespace volley {
namespace {

std::string without_digits(std::string name) {
  std::erase_if(name, [](char c) { return c >= '0' && c <= '9'; });
  return name;
}

/// A doubt about each folder that a pattern leads to in vain: one that is closed to the user, or
/// one that differs only by its number from another that has a match. `found` are the matches.
Names folders_passed_over(const std::filesystem::path& base, const std::filesystem::path& pattern,
                          const Names& found) {
  namespace fs = std::filesystem;
  std::set<std::string> fruitful;
  std::set<std::string> kinds;
  for (const fs::path file : found) {
    for (fs::path up = file.parent_path(); up.has_relative_path(); up = up.parent_path()) {
      if (fruitful.insert(up).second) kinds.insert(without_digits(up));
    }
  }
  Names doubts;
  for (fs::path part = pattern.parent_path();
       part.string().find_first_of("*?[") != std::string::npos; part = part.parent_path()) {
    for (const std::string& folder : files_matching(base, part)) {
      std::error_code ignored;
      if (fruitful.contains(folder) || folder.ends_with("/lost+found")) continue;
      const std::string name = fs::path(folder).lexically_normal();
      if (fs::is_directory(folder, ignored) && access(folder.c_str(), R_OK | X_OK) != 0)
        doubts.push_back(
            fmt::format("the folder {} may not be read, so any file in it is left out", name));
      else if (kinds.contains(without_digits(folder)) && !fs::is_regular_file(folder, ignored))
        doubts.push_back(
            fmt::format("nothing in {} matches, though others like it have a match", name));
    }
  }
  return doubts;
}

}  // namespace

std::filesystem::path Section::resolve(const std::string& key, Node& node) const {
  namespace fs = std::filesystem;
  std::error_code ignored;
  fs::path path = document_->file.parent_path() / node.text;
  // A shell completes paths from the working directory.
  if (node.from_command_line && !fs::exists(path, ignored) && fs::exists(node.text, ignored))
    path = node.text;
  if (std::error_code cause; !fs::exists(path, cause) && cause)
    throw error(key, fmt::format("cannot reach {}: {}", path.string(), cause.message()));
  if (!fs::exists(path, ignored)) throw error(key, "there is no file " + path.string());
  if (!fs::is_regular_file(path, ignored)) throw error(key, path.string() + " is not a file");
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
    const bool is_from_here = found.empty() && item->from_command_line;
    if (is_from_here) found = files_matching(".", item->text);
    if (found.empty()) throw error(key, "no file matches " + (base / item->text).string());
    for (const std::string& doubt :
         is_pattern ? folders_passed_over(is_from_here ? "." : base, item->text, found) : Names())
      warn(key, doubt);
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
