#pragma once

#include <filesystem>

namespace volley {

/// Keeps other commands from writing in a folder, through the file `.volley-lock` in it. Where the
/// file system has no locks, only a process on the same host is noticed.
class FolderLock {
 public:
  /// Throws if another has the lock.
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  /// Whether the file system has no locks, and a process on another host may still be at work.
  [[nodiscard]] bool may_be_shared() const { return may_be_shared_; }

 private:
  /// Returns false if the file that it locked has since been removed by its last holder.
  bool try_to_take();

  std::filesystem::path path_;
  int descriptor_ = -1;
  bool may_be_shared_ = false;
};

}  // namespace volley
