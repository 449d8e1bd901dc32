#include <algorithm>
#include <set>
#include <utility>

#include "core/error.hpp"
#include "filter/output/folder/output_folder.hpp"
#include "io/text_file.hpp"

// How an OutputFolder's drafts take the place of its results and its checkpoint.

namespace volley {
namespace {

namespace fs = std::filesystem;

std::string failures_of(const std::string& command) { return command + ", failed"; }

void move_file(const fs::path& from, const fs::path& to) {
  create_directories(to.parent_path());
  if (is_taken(to)) throw run_failed("{} is in the way of {}", to.string(), from.string());
  rename(from, to);
}

void remove_emptied_folders(const fs::path& folder, fs::path name) {
  std::error_code ignored;
  while (name.has_parent_path() && fs::remove(folder / name.parent_path(), ignored))
    name = name.parent_path();
}

}  // namespace

/// The report shows all that the folder holds, so any new results outdate it.
Names OutputFolder::superseded_owners() const {
  return {request_.command, failures_of(request_.command), "report"};
}

bool OutputFolder::is_intact(const Entry& entry) const {
  return fingerprint_of(path() / entry.name) == entry.fingerprint;
}

/// Why files of these `names` cannot take the place of the results of `owners`. Empty if they can.
std::string OutputFolder::obstacle_to(const Names& names, const Names& owners) const {
  constexpr std::string_view advice = "move it, or choose another folder";
  std::map<std::string, Entry> earlier;
  Names touched = names;
  for (const Entry& entry : results_of(owners)) {
    earlier.emplace(entry.name, entry);
    touched.push_back(entry.name);
  }
  for (const fs::path name : touched) {
    const fs::path top = path() / *name.begin();  // A link may stand in the place of its folder.
    if (name.has_parent_path() && is_taken(top) && !is_directory(symlink_status(top)))
      return fmt::format("{} is in the way, and is no result of Volley's; {}", top.string(),
                         advice);
    if (!is_replaceable(path() / name))
      return "there is no permission to replace " + (path() / name).string();
  }
  for (const std::string& name : names) {
    const std::string shown = (path() / name).string();
    const auto entry = earlier.find(name);
    if (entry == earlier.end() && is_taken(shown))
      return fmt::format("{} is in the way, and is no result of Volley's; {}", shown, advice);
    if (entry != earlier.end() && !is_intact(entry->second) &&
        !can_be_set_aside(entry->second, path()))
      return fmt::format("{} has changed since Volley wrote it; {}", shown, advice);
  }
  return "";
}

/// An entry for each file of the drafts, with the sign of a whole set last.
std::vector<Manifest::Entry> OutputFolder::arrivals_in(const std::string& subfolder,
                                                       const std::string& owner) const {
  Names order = drafts_;
  std::stable_partition(order.begin(), order.end(), [&](const std::string& name) {
    return request_.results.empty() || name != request_.results.front();
  });
  std::vector<Entry> arrivals;
  const auto add = [&](const fs::path& name, const fs::path& source) {
    arrivals.push_back({Role::arriving, owner, subfolder / name, fingerprint_of(path() / source),
                        source, modification_time_of(path() / source)});
  };
  for (const std::string& name : order) {
    const fs::path draft = reserved_.at(name);
    if (is_regular_file(path() / draft)) add(name, draft);
    if (!is_directory(path() / draft)) continue;
    for (const fs::path& file : fs::directory_iterator(path() / draft))
      add(name / file.filename(), draft / file.filename());
  }
  return arrivals;
}

/// A fingerprint may miss a small change in a large file. The file's time shows it, unless the last
/// result has another time too, as it does in a copy of the folder.
bool OutputFolder::has_been_touched(const Entry& entry) const {
  const auto has_its_time = [&](const Entry& one) {
    return modification_time_of(path() / one.name) == one.modified;
  };
  if (entry.modified.empty() || has_its_time(entry)) return false;
  return has_its_time(*std::find_if(
      manifest_.entries.rbegin(), manifest_.entries.rend(),
      [&](const Entry& one) { return one.role == Role::result && one.owner == entry.owner; }));
}

/// Moves aside the results that have changed since they were written, and warns if there are any.
Names OutputFolder::set_aside_changed(const Names& owners) {
  const fs::path aside = free_name(path() / "changed");
  Names moved;
  for (const Entry& entry : results_of(owners)) {
    if ((is_intact(entry) && !has_been_touched(entry)) || !can_be_set_aside(entry, path()))
      continue;
    move_file(path() / entry.name, aside / entry.name);
    moved.push_back(entry.name);
  }
  if (moved.empty()) return {};
  return {fmt::format("{}{} had changed since Volley wrote it, and has been moved to {}",
                      (path() / moved.front()).string(),
                      moved.size() > 1 ? ", like " + counted(moved.size() - 1, "other") + "," : "",
                      aside.string())};
}

/// Once the manifest lists the arrivals, they are safe. Where they take the place of results or of
/// a checkpoint, they are on the disk by then.
Names OutputFolder::replace(const Names& owners, std::vector<Entry> arrivals,
                            const RunRecord& record) {
  const bool replaces_any = !results_of(owners).empty() || !checkpoints_in(path()).empty();
  Names names;
  for (const Entry& entry : arrivals) names.push_back(entry.name);
  Names warnings;
  Manifest next = manifest_;
  try {
    const std::string obstacle = obstacle_to(names, owners);
    if (!obstacle.empty()) throw run_failed("{}", obstacle);
    for (const std::string& name : replaces_any ? drafts_ : Names())
      write_through(path() / reserved_.at(name));
    warnings = set_aside_changed(owners);
    for (Entry& entry : next.entries) {
      if (entry.role == Role::result && contains(owners, entry.owner)) entry.role = Role::leaving;
    }
    std::ranges::move(arrivals, std::back_inserter(next.entries));
    if (contains(owners, "run")) next.run = record;
    next.write(path(), replaces_any);
  } catch (const std::exception& error) {
    warnings = {error.what()};
    throw run_failed("{}; the new results are in {}", warnings[0], put_drafts_aside().string());
  }
  manifest_ = std::move(next);
  drafts_.clear();
  complete_replacement();
  return warnings;
}

/// A replacement can be taken up from any point at which it was cut short.
void OutputFolder::complete_replacement() {
  std::vector<Entry>& entries = manifest_.entries;
  if (std::ranges::count(entries, Role::arriving, &Entry::role) == 0) return;
  std::set<std::string> arrived;
  for (const Entry& entry : entries) {
    if (entry.role == Role::arriving && !is_taken(path() / entry.source))
      arrived.insert(entry.name);
  }
  const bool replaces_any = std::ranges::count(entries, Role::leaving, &Entry::role) > 0 ||
                            !checkpoints_in(path()).empty();
  std::set<fs::path> folders;
  try {
    for (std::size_t e = entries.size(); e-- > 0;) {
      const Entry& entry = entries[e];
      if (entry.role != Role::leaving || arrived.contains(entry.name)) continue;
      if (is_intact(entry)) fs::remove(path() / entry.name);
      remove_emptied_folders(path(), entry.name);
    }
    for (const Entry& entry : entries) {
      if (entry.role != Role::arriving || arrived.contains(entry.name)) continue;
      move_file(path() / entry.source, path() / entry.name);
      folders.insert((path() / entry.name).parent_path());
    }
  } catch (const std::exception& error) {
    throw run_failed(
        "{}; the new results are kept in {}, as NAME.partial where they have no name yet, and the "
        "next command there will name them",
        error.what(), path().string());
  }
  for (const fs::path& folder : replaces_any ? folders : std::set<fs::path>())
    write_names_through(folder);
  std::erase_if(entries, [](const Entry& entry) { return entry.role == Role::leaving; });
  for (Entry& entry : entries) {
    if (entry.role == Role::arriving) entry.role = Role::result;
  }
  manifest_.write(path(), replaces_any);
}

Names OutputFolder::publish(const RunRecord& record) {
  Names warnings = replace(superseded_owners(), arrivals_in("", request_.command), record);
  remove_leftovers(Role::scratch);
  return warnings;
}

fs::path OutputFolder::publish_failure(const std::string& sign, const RunRecord& record) {
  if (!is_taken(path() / sign)) {
    replace(superseded_owners(), arrivals_in("", request_.command), record);
    return path();
  }
  const std::string owner = failures_of(request_.command);
  for (int number = 1;; ++number) {
    const std::string aside = number == 1 ? "failed" : fmt::format("failed-{}", number);
    Names names;
    for (const Entry& entry : arrivals_in(aside, owner)) names.push_back(entry.name);
    if (is_taken(path() / aside) && !obstacle_to(names, {owner}).empty()) continue;
    replace({owner}, arrivals_in(aside, owner), record);
    return path() / aside;
  }
}

fs::path OutputFolder::put_drafts_aside() {
  const fs::path aside = free_name(path() / "unpublished");
  std::error_code failure;
  create_directory(aside, failure);
  for (const std::string& name : std::exchange(drafts_, {})) {
    const std::string draft = reserved_.at(name);
    if (!failure) rename(path() / draft, aside / name, failure);
    std::erase_if(manifest_.entries, [&](const Entry& entry) { return entry.name == draft; });
  }
  return failure ? path() / "*.partial" : aside;
}

// A name that is taken gets a zero before its number, for as long as it must.
fs::path OutputFolder::publish_checkpoint(std::size_t cycles) {
  const auto name_with = [&](std::size_t zeros) {
    return path() / fmt::format("checkpoint-{}{}", std::string(zeros, '0'), cycles);
  };
  std::size_t zeros = 0;
  while (is_taken(name_with(zeros))) ++zeros;
  write_through(draft("checkpoint"));
  rename(draft("checkpoint"), name_with(zeros));
  write_names_through(path());
  remove_checkpoints(name_with(zeros));
  remove_leftovers(Role::scratch);
  if (zeros == 0 || is_taken(name_with(0))) return name_with(zeros);
  rename(name_with(zeros), name_with(0));
  return name_with(0);
}

void OutputFolder::remove_checkpoints(const fs::path& kept) {
  for (const StoredCheckpoint& checkpoint : checkpoints_in(path())) {
    if (checkpoint.path == kept) continue;
    const std::vector<fs::path> entries(fs::directory_iterator(checkpoint.path), {});
    if (is_symlink(checkpoint.path) || std::ranges::all_of(entries, StoredCheckpoint::includes)) {
      rename(checkpoint.path, draft("checkpoint"));  // So that half of one never passes for whole.
      withdraw("checkpoint");
      continue;
    }
    for (const fs::path& entry : entries) {
      if (StoredCheckpoint::includes(entry)) remove_all(entry);
    }
  }
  withdraw("checkpoint");
}

}  // namespace volley
