#include "filter/output/folder/work_folder.hpp"

#include <cstdlib>

#include "core/error.hpp"

namespace volley {

WorkFolder::WorkFolder(OutputFolder* results, const std::filesystem::path& parent,
                       Communicator& comm)
    : is_mine_to_remove_(comm.is_root()) {
  std::string name;
  comm.on_root([&] {
    if (results != nullptr) {
      name = absolute(results->scratch("forecasts"));
    } else {
      create_directories(parent);
      name = absolute(parent / "forecasts-XXXXXX");
      if (mkdtemp(name.data()) == nullptr) throw run_failed("cannot make the folder {}", name);
    }
    create_directory(std::filesystem::path(name) / "volley-logs");
  });
  comm.broadcast(name);
  path_ = name;
}

WorkFolder::~WorkFolder() {
  if (is_mine_to_remove_) clear(path_);
}

void WorkFolder::clear(const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  std::vector<fs::path> entries;
  if (is_directory(symlink_status(folder, ignored))) {
    for (fs::directory_iterator entry(folder, ignored); entry != fs::directory_iterator();
         entry.increment(ignored))
      entries.push_back(*entry);
  }
  for (const fs::path& entry : entries) clear(entry);
  if (folder.extension() != ".log" || !folder.stem().extension().string().starts_with(".cycle_"))
    fs::remove(folder, ignored);
}

}  // namespace volley
