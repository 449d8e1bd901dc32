#include "filter/output/work_folder.hpp"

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
  std::error_code ignored;
  if (is_mine_to_remove_) remove_all(path_, ignored);
}

}  // namespace volley
