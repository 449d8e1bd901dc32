#include "app/studies/kept/study_folder.hpp"

#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Several studies can share a folder, and then only the first has the plain name.
std::string name_for_the_list(const fs::path& folder, const StudyKind& kind) {
  if (folder.empty() || !is_taken(folder / "runs.csv")) return "runs.csv";
  const std::optional<Manifest> stored = Manifest::read(folder);
  for (const Manifest::Entry& entry : (stored ? *stored : recognise_results(folder)).entries) {
    if (entry.name == "runs.csv" && entry.owner == kind.command) return entry.name;
  }
  return kind.file("-runs.csv");
}

/// Whether a plan goes on with a study that was stopped before it could replace the folder's. One
/// that fits both must ask for all the settings of the new one, since the old is then lost.
bool is_taken_up(const RunStore& next, const RunStore& current, const Plan& plan) {
  if (!next.exists() || !next.plan().difference_from(plan).empty()) return false;
  return plan.has_the_settings_of(next.plan()) || !current.exists() ||
         !current.plan().difference_from(plan).empty();
}

}  // namespace

RunStore store_in(const fs::path& folder, const StudyKind& kind) {
  return RunStore(folder / kind.file("-runs"));
}

std::vector<const StudyKind*> studies_in(const fs::path& folder) {
  if (std::error_code ignored; !is_directory(folder, ignored))
    throw bad_input("there is no folder {}", folder.string());
  std::vector<const StudyKind*> kinds;
  for (const StudyKind& kind : study_kinds()) {
    if (store_in(folder, kind).exists()) kinds.push_back(&kind);
  }
  return kinds;
}

RunStore store_to_continue(const fs::path& folder, const StudyKind& kind, const Plan& plan) {
  RunStore store = store_in(folder, kind);
  store.require_no_obstacle();
  if (!store.exists() && is_taken(folder / kind.file(".csv")))
    throw bad_input("{} has {} but not its runs, so it cannot be continued; use --overwrite",
                    folder.string(), kind.file(".csv"));
  const std::string difference = store.exists() ? store.plan().difference_from(plan) : "";
  if (difference.empty()) return store;
  throw bad_input("{} holds a {} of another experiment: {}", folder.string(), kind.stem,
                  difference);
}

OutputFolder::Request StudyFolder::with_results(OutputFolder::Request request, bool resume,
                                                const Plan& plan) const {
  request.results = concatenate({kind_.file(".csv"), list_name_, kind_.file("-settings.yaml")},
                                kind_.other_files);
  if (!plan.settings.front().arm.empty()) request.results.push_back(kind_.file("-arms.csv"));
  request.command = kind_.command;
  request.overwrite = request.overwrite || resume;
  return request;
}

StudyFolder::StudyFolder(const StudyKind& kind, const OutputFolder::Request& request,
                         Joining joining, const Plan& plan)
    : kind_(kind),
      list_name_(name_for_the_list(request.path, kind)),
      folder_(with_results(request, joining != Joining::nothing, plan)),
      current_(store_in(folder_.path(), kind)),
      store_(current_) {
  const RunStore next(current_.path().string() + ".new");
  current_.require_no_obstacle();
  if (joining != Joining::nothing) {
    const bool goes_on = joining == Joining::latest && is_taken_up(next, current_, plan);
    store_ = goes_on ? next : store_to_continue(folder_.path(), kind, plan);
    return;
  }
  if (current_.is_in_use())
    throw bad_input("--output: a part of a {} is running in {}", kind.stem,
                    folder_.path().string());
  if (!current_.has_runs() && !is_taken(folder_.path() / kind.file(".csv"))) return;
  if (!request.overwrite)
    throw bad_input("--output: {} holds the runs of a {}; add --resume or --overwrite",
                    folder_.path().string(), kind.stem);
  for (const RunStore& store : {current_, next}) {
    if (const auto input = FileSet(request.inputs).lost_with(store.path()))
      throw bad_input("--output: the results would replace the input {}; choose another folder",
                      input->string());
  }
  next.require_no_obstacle();
  next.clear();
  store_ = next;
}

StudyFolder::~StudyFolder() {
  try {
    if (!store_.has_runs()) store_.clear();
  } catch (const std::exception&) {
    // A plan with no runs does no harm.
  }
}

fs::path StudyFolder::publish(const StudyTable& table, const Tables& tables, Host& host) {
  const bool is_apart = store_.path() != current_.path();
  const bool takes_its_place = !is_apart || table.is_complete();
  for (const auto& [name, text] : tables.files) write_text_file(folder_.draft(name), text);
  write_text_file(folder_.draft(list_name_),
                  list_of_runs(table, (takes_its_place ? current_ : store_).path().filename()));
  write_text_file(folder_.draft(kind_.file("-settings.yaml")), table.plan().record);
  const std::string name = kind_.file(".csv");
  if (!takes_its_place)
    return folder_.publish_failure(current_.exists() ? kind_.file("-runs") : name) / name;
  host.warn(folder_.publish());
  if (table.is_complete()) store_.remove_drafts();
  if (is_apart) {
    // In two quick steps, so that a kill leaves one whole study or the other.
    const RunStore earlier(free_name(current_.path().string() + ".old"));
    if (is_taken(current_.path())) rename(current_.path(), earlier.path());
    rename(store_.path(), current_.path());
    store_ = current_;
    earlier.clear();
  }
  return folder_.path() / name;
}

}  // namespace volley
