#include "filter/output/work_folder.hpp"

#include <cstdlib>

#include "core/error.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view work_prefix = "forecasts-";

}  // namespace

// Its name is new in each run, since programs that a killed run started may still be writing.
WorkFolder::WorkFolder(const fs::path& results, Communicator& comm)
    : is_mine_to_remove_(comm.is_root()) {
  std::string name;
  comm.on_root([&] {
    name = absolute(results / (std::string(work_prefix) + "XXXXXX"));
    std::error_code ignored;
    for (const fs::path& old :
         std::vector<fs::path>(fs::directory_iterator(results, ignored), {})) {
      if (old.filename().string().starts_with(work_prefix) && exists(old / "volley-logs"))
        remove_all(old, ignored);
    }
    if (mkdtemp(name.data()) == nullptr) throw run_failed("cannot make the folder {}", name);
    create_directory(fs::path(name) / "volley-logs");
  });
  comm.broadcast(name);
  path_ = name;
}

WorkFolder::~WorkFolder() {
  std::error_code ignored;
  if (is_mine_to_remove_) remove_all(path_, ignored);
}

}  // namespace volley
