#include "io/file_system.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include "core/error.hpp"
#include "io/text_file.hpp"

namespace volley {

namespace fs = std::filesystem;

bool is_taken(const fs::path& path) {
  std::error_code ignored;
  return exists(symlink_status(path, ignored));
}

fs::path free_name(const fs::path& stem, const std::string& ending) {
  fs::path path = stem.string() + ending;
  for (int number = 2; is_taken(path); ++number)
    path = fmt::format("{}-{}{}", stem.string(), number, ending);
  return path;
}

bool is_replaceable(const fs::path& path) {
  const fs::path parent = path.parent_path() / ".";
  struct stat folder {};
  struct stat file {};
  if (stat(parent.c_str(), &folder) != 0) return errno == ENOENT;
  if (access(parent.c_str(), W_OK | X_OK) != 0) return false;
  // In a sticky folder, such as /tmp, only a file's owner may remove it.
  const uid_t me = geteuid();
  return (folder.st_mode & S_ISVTX) == 0 || me == 0 || folder.st_uid == me ||
         lstat(path.c_str(), &file) != 0 || file.st_uid == me;
}

void write_whole_file(const fs::path& path, const std::function<void(const fs::path&)>& write) {
  const fs::path draft = free_name(path, ".partial");
  try {
    write(draft);
    if (is_taken(path)) write_through(draft);
    fs::rename(draft, path);
  } catch (...) {
    std::error_code ignored;
    fs::remove(draft, ignored);
    throw;
  }
}

FileSet::FileSet(std::span<const fs::path> files) {
  for (const fs::path& file : files) {
    struct stat status {};
    if (stat(file.c_str(), &status) == 0) by_inode_.emplace(status.st_ino, file);
  }
}

std::optional<fs::path> FileSet::lost_with(const fs::path& path) const {
  std::error_code ignored;
  if (is_directory(symlink_status(path, ignored))) {
    for (const fs::path& entry : fs::directory_iterator(path, ignored)) {
      if (auto found = lost_with(entry)) return found;
    }
  }
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  // A hard link elsewhere keeps its bytes when this name goes.
  for (auto [one, end] = by_inode_.equal_range(status.st_ino); one != end; ++one) {
    if (status.st_nlink == 1 ? equivalent(one->second, path, ignored)
                             : canonical(one->second, ignored) == canonical(path, ignored))
      return one->second;
  }
  return std::nullopt;
}

}  // namespace volley
