#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>

namespace volley {

/// Whether anything has the name, even a link that leads nowhere.
bool is_taken(const std::filesystem::path& path);

/// The first of STEM, STEM-2, STEM-3 and so on that is not taken with `ending` after it.
std::filesystem::path free_name(const std::filesystem::path& stem, const std::string& ending = "");

/// Whether its folder lets this user remove, replace or make a file of this name.
bool is_replaceable(const std::filesystem::path& path);

/// Has `write` make a file under another name, and gives it `path` only once it is whole.
void write_whole_file(const std::filesystem::path& path,
                      const std::function<void(const std::filesystem::path&)>& write);

/// Files, known by what their names resolve to through any links.
class FileSet {
 public:
  explicit FileSet(std::span<const std::filesystem::path> files);

  /// One of them that would be lost with this file, or with this folder and all that is in it.
  [[nodiscard]] std::optional<std::filesystem::path> lost_with(
      const std::filesystem::path& path) const;

 private:
  std::multimap<std::uintmax_t, std::filesystem::path> by_inode_;
};

}  // namespace volley
