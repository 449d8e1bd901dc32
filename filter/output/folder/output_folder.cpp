#include "filter/output/folder/output_folder.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <ctime>

#include "core/error.hpp"
#include "filter/output/folder/work_folder.hpp"

// Opening a folder, and working in it. publication.cpp has the replacement of its results.

namespace volley {
namespace {

namespace fs = std::filesystem;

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
  while (!create(folder)) folder = free_name(stem);
  return folder;
}

}  // namespace

OutputFolder::OutputFolder(Request request)
    : request_(std::move(request)), inputs_(request_.inputs), created_(path().empty()) {
  if (path().string().find('\\') != std::string::npos)
    throw bad_input(
        "--output: the netCDF library cannot write in a folder with a backslash in its name");
  if (created_) request_.path = new_run_folder(request_.name);
  created_ = create(path()) || created_;
  lock_.emplace(path());
  const std::optional<Manifest> stored = Manifest::read(path());
  manifest_ = stored ? *stored : recognise_results(path());
  complete_replacement();
  if (lock_->may_be_shared())
    std::erase_if(manifest_.entries, [](const Entry& one) { return one.role != Role::result; });

  protect_inputs();
  const std::string obstacle = is_replaceable(path() / Manifest::file_name)
                                   ? obstacle_to(request_.results, superseded_owners())
                                   : "there is no permission to write in " + path().string();
  if (!obstacle.empty())
    throw bad_input("{}{}", request_.command == "report" ? "" : "--output: ", obstacle);
  const std::vector<Entry> earlier = results_of({request_.command});
  if (!earlier.empty() && !request_.overwrite) {
    throw bad_input("--output: {} already holds {}; choose another folder, or add --overwrite",
                    path().string(), earlier.back().name);
  }
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  try {
    for (const std::string& name : scratch_) fs::remove(path() / name, ignored);  // If it is empty.
    if (!reserved_.empty() || !scratch_.empty()) {
      remove_leftovers(Role::draft);
      manifest_.write(path());
    }
  } catch (const std::exception&) {
    // The manifest on the disk still lists them, so the next command removes them.
  }
  lock_.reset();
  if (created_) fs::remove(path(), ignored);  // Only if it is empty.
}

/// Returns the results of these owners that are still in the folder.
std::vector<Manifest::Entry> OutputFolder::results_of(const Names& owners) const {
  std::vector<Entry> found;
  std::ranges::copy_if(manifest_.entries, std::back_inserter(found), [&](const Entry& entry) {
    return entry.role == Role::result && contains(owners, entry.owner) &&
           is_taken(path() / entry.name);
  });
  return found;
}

std::optional<RunRecord> OutputFolder::earlier_run() const {
  return results_of({"run"}).empty() ? std::nullopt : std::optional(manifest_.run);
}

void OutputFolder::protect_inputs() const {
  Names replaced = request_.results;
  const std::vector<Entry> earlier = results_of(superseded_owners());
  for (const Entry& entry : earlier) replaced.push_back(entry.name);
  // A run's own record of its settings may be run again in place.
  if (std::ranges::count(earlier, "experiment.yaml", &Entry::name) > 0)
    std::erase(replaced, "experiment.yaml");
  for (const std::string& name : replaced) {
    if (const auto input = inputs_.lost_with(path() / name)) {
      throw bad_input("--output: the results would replace the input {}; choose another folder",
                      input->string());
    }
  }
  if (request_.command != "run") return;
  for (const StoredCheckpoint& checkpoint : checkpoints_in(path())) {
    if (const auto input = inputs_.lost_with(checkpoint.path))
      throw bad_input("--output: the run would remove the input {}; choose another folder",
                      input->string());
    if (!is_replaceable(checkpoint.path / "state.nc"))
      throw bad_input("--output: there is no permission to remove {}", checkpoint.path.string());
  }
}

/// Removes the drafts, or this command's earlier scratch folders, and forgets those that are gone.
void OutputFolder::remove_leftovers(Role role) {
  const bool is_replacing = std::ranges::count(manifest_.entries, Role::arriving, &Entry::role) > 0;
  std::erase_if(manifest_.entries, [&](const Entry& entry) {
    if (entry.role != Role::draft && entry.role != Role::scratch) return false;
    const fs::path leftover = path() / entry.name;
    const bool is_spent = role == Role::draft
                              ? !is_replacing
                              : entry.owner == request_.command && !contains(scratch_, entry.name);
    std::error_code ignored;
    if (entry.role == role && is_spent) {
      if (inputs_.lost_with(leftover)) return true;  // The user has made it their own.
      if (role == Role::scratch) WorkFolder::clear(leftover);
      if (role == Role::draft) fs::remove_all(leftover, ignored);
    }
    return !is_taken(leftover) && (entry.role == role || entry.role == Role::scratch);
  });
}

/// A draft is in the manifest before it is begun, so that it is known if its run is killed.
void OutputFolder::reserve(const Names& names) {
  if (reserved_.empty()) remove_leftovers(Role::draft);
  for (const std::string& result : names) {
    const std::string name = *fs::path(result).begin();
    if (reserved_.contains(name)) continue;
    reserved_[name] = free_name(path() / name, ".partial").filename();
    manifest_.entries.push_back({Role::draft, request_.command, reserved_[name]});
  }
  manifest_.write(path());
}

fs::path OutputFolder::draft(const std::string& name) {
  if (!reserved_.contains(name)) reserve(concatenate({name}, request_.results));
  if (!contains(drafts_, name)) drafts_.push_back(name);
  return path() / reserved_[name];
}

void OutputFolder::withdraw(const std::string& name) {
  std::error_code ignored;
  if (std::erase(drafts_, name) > 0) fs::remove_all(path() / reserved_[name], ignored);
}

// Its name is new in each run, since programs that a killed run started may still be writing.
fs::path OutputFolder::scratch(const std::string& stem) {
  std::string name = path() / (stem + "-XXXXXX");
  if (mkdtemp(name.data()) == nullptr) {
    throw run_failed("cannot make a folder in {}: {}", path().string(),
                     std::generic_category().message(errno));
  }
  scratch_.push_back(fs::path(name).filename());
  manifest_.entries.push_back({Role::scratch, request_.command, scratch_.back()});
  reserve(request_.results);
  return name;
}

}  // namespace volley
