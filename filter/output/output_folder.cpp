#include "filter/output/output_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <ctime>

#include "core/error.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

fs::path draft_of(const fs::path& result) { return result.string() + ".partial"; }

bool create(const fs::path& folder) {
  std::error_code error;
  const bool created = fs::create_directories(folder, error);
  if (error) throw bad_input("cannot make the folder {}: {}", folder.string(), error.message());
  return created;
}

fs::path new_run_folder(const std::string& name) {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  std::array<char, 32> stamp{};
  std::strftime(stamp.data(), stamp.size(), "%Y%m%d-%H%M%S", localtime_r(&now, &local));
  const std::string stem = fmt::format("runs/{}-{}", name, stamp.data());
  fs::path folder = stem;
  for (int repeat = 2; !create(folder); ++repeat) folder = fmt::format("{}-{}", stem, repeat);
  return folder;
}

/// A run removes the checkpoints and the forecasts of the one before it.
void protect_inputs_in_checkpoints(const OutputFolder::Request& request) {
  for (const fs::path& input : request.inputs) {
    std::error_code ignored;
    const std::string within = fs::relative(input, request.path, ignored).string();
    if ((within.starts_with("checkpoint-") || within.starts_with("forecasts-")) &&
        within.find('/') != std::string::npos)
      throw bad_input("--output: the run would remove the input {}; choose another folder",
                      input.string());
  }
}

void protect_contents(const OutputFolder::Request& request) {
  protect_inputs_in_checkpoints(request);
  std::error_code ignored;
  const bool holds_a_run = fs::exists(request.path / "summary.json", ignored);
  for (const std::string& name : request.results) {
    const fs::path result = request.path / name;
    if (!fs::exists(result, ignored)) continue;
    // A run's own record of its settings may be run again in place.
    const bool is_record = holds_a_run && name == "experiment.yaml";
    for (const fs::path& input : request.inputs) {
      const bool is_within = fs::equivalent(result, input, ignored) ||
                             fs::equivalent(result, input.parent_path(), ignored);
      if (is_record || !is_within) continue;
      throw bad_input("--output: the results would replace the input {}; choose another folder",
                      result.string());
    }
    if (fs::is_directory(result, ignored) && !holds_a_run &&
        !fs::exists(request.path / "summary.json.partial", ignored)) {
      throw bad_input("--output: {} is in the way, and is no result of Volley's", result.string());
    }
    if (!request.overwrite) {
      throw bad_input("--output: {} already holds {}; choose another folder, or add --overwrite",
                      request.path.string(), name);
    }
  }
}

}  // namespace

OutputFolder::OutputFolder(const Request& request)
    : path_(request.path), results_(request.results) {
  if (path_.empty()) {
    path_ = new_run_folder(request.name);
    created_ = true;
  } else {
    protect_contents(request);
    created_ = create(path_);
  }
  if (access(path_.c_str(), W_OK) != 0) {
    throw bad_input("cannot write in {}: {}", path_.string(),
                    std::generic_category().message(errno));
  }
  lock();
}

/// Some file systems have no locks. Only a lock that another process holds is an error.
void OutputFolder::lock() {
  descriptor_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
  close(descriptor_);
  throw bad_input("--output: another run is writing in {}", path_.string());
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  for (const std::string& name : drafts_) fs::remove_all(draft_of(path_ / name), ignored);
  if (created_) fs::remove(path_, ignored);  // Only if it is empty.
  if (descriptor_ >= 0) close(descriptor_);
}

fs::path OutputFolder::draft(const std::string& name) {
  if (!contains(drafts_, name)) drafts_.push_back(name);
  return draft_of(path_ / name);
}

fs::path OutputFolder::publish_failure(const std::string& sign) {
  if (!fs::exists(path_ / sign)) {
    publish();
    return path_;
  }
  fs::path aside = path_ / "failed";
  fs::create_directory(aside);
  for (const std::string& name : drafts_) fs::rename(draft_of(path_ / name), aside / name);
  drafts_.clear();
  return aside;
}

void OutputFolder::publish() {
  const bool replaces_any =
      std::ranges::any_of(fs::directory_iterator(path_), [&](const fs::path& entry) {
        return contains(results_, entry.filename().string()) ||
               entry.filename().string().starts_with("checkpoint-");
      });
  for (const std::string& name : replaces_any ? drafts_ : Names())
    write_through(draft_of(path_ / name));
  for (const std::string& name : results_) fs::remove_all(path_ / name);
  for (const std::string& name : drafts_) fs::rename(draft_of(path_ / name), path_ / name);
  for (const std::string& name : results_) fs::remove_all(draft_of(path_ / name));
  if (replaces_any) write_names_through(path_);
  drafts_.clear();
}

}  // namespace volley
