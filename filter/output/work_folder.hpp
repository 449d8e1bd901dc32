#pragma once

#include <filesystem>

#include "core/parallel/communicator.hpp"

namespace volley {

/// The folder in which an outside program works on copies of the members' files. It is inside the
/// results' folder, or the current one if there is none, so that all ranks see it. It is removed at
/// the end, unless it has been kept. Making one is collective.
class WorkFolder {
 public:
  /// Only rank 0 need know `results`.
  WorkFolder(const std::filesystem::path& results, Communicator& comm);
  WorkFolder(const WorkFolder&) = delete;
  WorkFolder& operator=(const WorkFolder&) = delete;
  ~WorkFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// For the logs and files of a forecast that has failed.
  void keep() { is_mine_to_remove_ = false; }

 private:
  std::filesystem::path path_;
  bool is_mine_to_remove_;
};

}  // namespace volley
