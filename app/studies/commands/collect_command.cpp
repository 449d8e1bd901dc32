#include "app/cli/command.hpp"
#include "app/studies/study.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// The one plan of all the folders that keep such a study. Throws if they are of two experiments.
Plan common_plan(const std::vector<RunStore>& stores) {
  Plan plan = stores.front().plan();
  for (const RunStore& store : std::span(stores).subspan(1)) {
    const Plan next = store.plan();
    if (const std::string difference = plan.difference_from(next); !difference.empty())
      throw bad_input("{} is of another experiment than the folders before it: {}",
                      store.path().parent_path().string(), difference);
    plan.merge(next);
  }
  return plan;
}

/// A run that has been collected before is known by its times, which no other run shares.
void copy_runs(const std::vector<RunStore>& stores, const Plan& plan, const RunStore& target,
               Host& host) {
  Names warnings;
  std::set<std::pair<std::string, double>> seen;
  const auto is_new = [&](const KeptRun& run) {
    return seen.emplace(run.name(), overall(run.summary.costs).total_seconds()).second;
  };
  std::ranges::for_each(target.runs(plan, warnings), is_new);
  for (const RunStore& store : stores) {
    for (const KeptRun& run : store.runs(plan, warnings)) {
      if (is_new(run)) target.copy(run);
    }
  }
  host.warn_once(warnings);
}

/// Returns the exit status. `output` becomes the folder that was used, if it was left open.
int collect_kind(const StudyKind& kind, const Arguments& arguments, fs::path& output) {
  std::vector<RunStore> stores;
  bool is_in_place = false;
  for (const std::string& folder : arguments.operands()) {
    if (!store_in(folder, kind).exists()) continue;
    stores.push_back(store_in(folder, kind));
    std::error_code ignored;
    is_in_place = is_in_place || equivalent(fs::path(folder), output, ignored);
  }
  if (stores.empty()) return 0;
  const Plan plan = common_plan(stores);
  if (std::ranges::none_of(stores, &RunStore::has_runs))
    throw run_failed("no run of the {} has ended yet", kind.stem);
  using Joining = StudyFolder::Joining;
  StudyFolder folder(kind, {output, kind.stem, arguments.has("overwrite")},
                     is_in_place ? Joining::kept_runs : Joining::nothing, plan);
  output = folder.store().path().parent_path();
  if (stores.size() > 1 || !is_in_place) {
    folder.store().write(plan);
    copy_runs(stores, plan, folder.store(), arguments.host());
  }
  return conclude_study(folder, arguments);
}

int collect(const Arguments& arguments, Communicator& /*comm*/) {
  for (const std::string& folder : arguments.operands()) {
    if (studies_in(folder).empty())
      throw bad_input("{} keeps no runs of a sweep, comparison, verification or benchmark", folder);
  }
  fs::path output =
      arguments.text("output", arguments.operands().size() == 1 ? arguments.operand(0) : "");
  int status = 0;
  for (const StudyKind& kind : study_kinds())
    status = std::max(status, collect_kind(kind, arguments, output));
  return status;
}

}  // namespace

Command collect_command() {
  return {{"collect",
           {"DIR", "[DIR ...]"},
           "Make a study's tables from the runs that one or several folders keep",
           {{"output", "DIR", "the folder for them and for copies of the runs; for one DIR, that"},
            overwrite_option}},
          collect,
          false};
}

}  // namespace volley
