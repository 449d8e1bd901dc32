#pragma once

#include <filesystem>

#include "core/parallel/communicator.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// The folder in which an outside program works on copies of the members' files. It is removed at
/// the end, unless it has been kept. Making one is collective.
class WorkFolder {
 public:
  /// It is made in the `results`, or in `parent` if there are none. Only rank 0 need know them.
  WorkFolder(OutputFolder* results, const std::filesystem::path& parent, Communicator& comm);
  WorkFolder(const WorkFolder&) = delete;
  WorkFolder& operator=(const WorkFolder&) = delete;
  ~WorkFolder();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Removes such a folder, but for the logs of forecasts in doubt, which have `.cycle_` in their
  /// names.
  static void clear(const std::filesystem::path& folder);

  /// For the logs and files of a forecast that has failed.
  void keep() { is_mine_to_remove_ = false; }

 private:
  std::filesystem::path path_;
  bool is_mine_to_remove_;
};

}  // namespace volley
