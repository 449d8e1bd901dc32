#include "app/studies/kept/run_store.hpp"

#include <dirent.h>
#include <sys/file.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "core/digest.hpp"
#include "filter/output/folder/manifest.hpp"
#include "filter/output/folder/work_folder.hpp"
#include "io/text_file.hpp"

namespace volley {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Setting, arm, values, launch, identity, is_regional, first,
                                   repeats)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(StudyMeasure, name, path, units, region, is_an_error, ranks,
                                   is_averaged)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Plan, command, settings, measures, ranking, record, growth, keys,
                                   parts)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RunNotes, truth, observations, reference, figures)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RunLabel, setting, number, seed, notes, files, origin)

namespace {

namespace fs = std::filesystem;

constexpr const char* plan_file = "plan.json";
constexpr const char* label_file = "label.json";

template <typename Value>
void write_json(const fs::path& path, const Value& value) {
  nlohmann::json json = value;
  json["format_version"] = RunStore::format_version;
  write_text_file(path, json.dump(1, ' ', false, nlohmann::json::error_handler_t::replace) + "\n");
}

template <typename Value>
Value read_json(const fs::path& path) {
  try {
    const nlohmann::json json = nlohmann::json::parse(read_text_file(path));
    if (json.at("format_version") <= RunStore::format_version) return json.get<Value>();
  } catch (const nlohmann::json::exception&) {
    throw bad_input("{} is damaged", path.string());
  }
  throw bad_input("{} was written by a later version of Volley", path.string());
}

std::vector<fs::path> sorted_entries(const fs::path& folder) {
  std::error_code ignored;
  std::vector<fs::path> entries(fs::directory_iterator(folder, ignored), {});
  std::ranges::sort(entries);
  return entries;
}

bool is_a_draft(const fs::path& entry) {
  return entry.extension().string().starts_with(".partial-");
}

/// Its name starts with its setting's code, so that a user's copy of one does not count twice.
bool is_a_kept_run(const fs::path& entry) {
  const std::string name = entry.filename();
  return name.size() > 17 && name.find_first_not_of("0123456789abcdef") == 16 &&
         name.find_first_not_of("0123456789-", 16) == std::string::npos;
}

/// The label goes first, so that half a run never passes for whole.
void remove_kept_run(const fs::path& folder) {
  std::error_code ignored;
  if (is_symlink(folder, ignored)) return;
  std::map<std::string, std::string> written;
  try {
    written = read_json<RunLabel>(folder / label_file).files;
  } catch (const Error&) {
    // Then nothing shows that a file has been edited.
  }
  for (const char* name :
       {label_file, "summary.json", "experiment.yaml", "scores.csv", "checksums.csv"}) {
    if (!written.contains(name) || written[name] == fingerprint_of(folder / name))
      fs::remove(folder / name, ignored);
  }
  remove_results(folder);
  fs::remove(folder, ignored);
}

KeptRun read_kept_run(const fs::path& folder, const std::vector<StudyMeasure>& measures) {
  KeptRun run{read_json<RunLabel>(folder / label_file), folder,
              read_summary(folder / "summary.json")};
  StoredSummary& summary = run.summary;
  for (const StudyMeasure& measure : measures)
    run.measured.push_back(run.has_failed() ? missing : summary.score(measure.path));
  Digest digest;
  digest.add_text(summary.digest);
  for (const auto& [name, text] : summary.handed_on) digest.add_text(text);
  for (const auto& [path, score] : std::exchange(summary.scores, {})) digest.add({&score, 1});
  run.fingerprint = digest.text();
  return run;
}

}  // namespace

bool RunStore::exists() const { return is_taken(path_ / plan_file); }

bool RunStore::has_runs() const {
  return std::ranges::any_of(sorted_entries(path_), is_a_kept_run);
}

std::shared_ptr<void> RunStore::use() const {
  DIR* const folder = opendir(path_.c_str());
  if (folder == nullptr) return nullptr;
  flock(dirfd(folder), LOCK_SH);
  return {folder, closedir};
}

bool RunStore::is_in_use() const {
  DIR* const folder = opendir(path_.c_str());
  if (folder == nullptr) return false;
  const bool is_locked = flock(dirfd(folder), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  closedir(folder);
  return is_locked;
}

void RunStore::require_no_obstacle() const {
  const std::vector<fs::path> entries = sorted_entries(path_);
  if (exists() || !is_taken(path_) ||
      (is_directory(path_) && std::ranges::all_of(entries, is_a_draft)))
    return;
  throw bad_input(
      "--output: {} is in the way, and is no result of Volley's; move it, or choose "
      "another folder",
      path_.string());
}

Plan RunStore::plan() const { return read_json<Plan>(path_ / plan_file); }

void RunStore::write(const Plan& plan) const {
  const fs::path folder = draft("plan");
  write_json(folder / plan_file, plan);
  if (exists()) write_through(folder / plan_file);
  rename(folder / plan_file, path_ / plan_file);
  fs::remove(folder);
}

std::vector<KeptRun> RunStore::runs(const Plan& plan, Names& warnings) const {
  std::map<std::string, std::string> identities;
  for (const Setting& setting : plan.settings) identities[setting.code()] = setting.identity;
  std::vector<KeptRun> runs;
  for (const fs::path& folder : sorted_entries(path_)) {
    if (!is_a_kept_run(folder)) continue;
    try {
      KeptRun run = read_kept_run(folder, plan.measures);
      if (identities.try_emplace(run.setting.code(), run.setting.identity).first->second !=
          run.setting.identity)
        throw bad_input("{} is of another experiment", folder.string());
      runs.push_back(std::move(run));
    } catch (const Error& error) {
      warnings.push_back(fmt::format("{}, so that run counts as missing", error.what()));
    }
  }
  return runs;
}

fs::path RunStore::draft(const std::string& name) const {
  const std::size_t host = std::hash<std::string>()(Communicator::alone().host_name()) % 100000;
  fs::path folder = free_name(path_ / fmt::format("{}.partial-{}-{}", name, host, getpid()));
  std::error_code failure;
  create_directories(folder, failure);
  if (failure)
    throw run_failed("cannot make the folder {}: {}", folder.string(), failure.message());
  return folder;
}

void RunStore::keep(const fs::path& draft, const RunLabel& label) const {
  RunLabel finite = label;
  std::erase_if(finite.notes.figures, [](const auto& one) { return !std::isfinite(one.second); });
  for (const char* name : {"experiment.yaml", "scores.csv", "checksums.csv"})
    finite.files[name] = fingerprint_of(draft / name);
  write_json(draft / label_file, finite);
  const fs::path folder = path_ / label.name();
  if (is_taken(folder)) remove_kept_run(folder);
  if (is_taken(folder)) rename(folder, free_name(folder.string() + ".earlier"));
  rename(draft, folder);
}

void RunStore::copy(const KeptRun& run) const {
  const fs::path folder = draft(run.name());
  fs::copy(run.folder, folder, fs::copy_options::recursive | fs::copy_options::copy_symlinks);
  RunLabel label = run;
  label.origin =
      (canonical(run.folder) / run.origin).lexically_normal().lexically_relative(canonical(folder));
  write_json(folder / label_file, label);
  rename(folder, free_name(path_ / run.name()));
}

void RunStore::remove_drafts() const {
  std::error_code ignored;
  for (const fs::path& entry : sorted_entries(path_)) {
    if (is_a_draft(entry)) remove_all(entry, ignored);
  }
}

// Whatever else it holds is the user's, or the log of a failure, and is moved out of the way.
void RunStore::clear() const {
  if (!exists()) return;
  remove_drafts();
  for (const fs::path& entry : sorted_entries(path_)) {
    if (is_a_kept_run(entry)) remove_kept_run(entry);
    if (entry.filename().string().starts_with("forecasts-")) WorkFolder::clear(entry);
  }
  fs::remove(path_ / plan_file);
  std::error_code is_not_empty;
  if (!fs::remove(path_, is_not_empty)) rename(path_, free_name(path_.string() + ".earlier"));
}

void require_no_kept_run(const fs::path& folder) {
  if (!folder.empty() && is_taken(folder / label_file) && is_taken(folder / ".." / plan_file))
    throw bad_input("--output: {} is a run that a study keeps; choose another folder",
                    folder.string());
}

fs::path origin_of(const fs::path& folder) {
  return is_taken(folder / label_file) ? read_json<RunLabel>(folder / label_file).origin : ".";
}

void remove_results(const fs::path& folder, const Names& kept) {
  std::error_code ignored;
  for (const Manifest::Entry& entry : Manifest::read(folder).value_or(Manifest()).entries) {
    const fs::path name = entry.name;
    if (contains(kept, entry.name) || fingerprint_of(folder / name) != entry.fingerprint) continue;
    fs::remove(folder / name, ignored);
    if (name.has_parent_path()) fs::remove(folder / name.parent_path(), ignored);
  }
  fs::remove(folder / Manifest::file_name, ignored);
}

}  // namespace volley
