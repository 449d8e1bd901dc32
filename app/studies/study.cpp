#include "app/studies/study.hpp"

#include "app/cli/console.hpp"
#include "app/cli/preparation.hpp"

// The loop of a Study, and its end. study_planning.cpp has what comes before.

namespace volley {

// The parts of a job array share no lock, so they only add runs.
RunStore Study::open(std::optional<StudyFolder>& folder) const {
  if (part_) return store_to_continue(arguments_.text("output"), kind_, plan_);
  std::vector<std::filesystem::path> inputs{design_->source().path};
  inputs.insert(inputs.end(), inputs_.begin(), inputs_.end());
  return folder
      .emplace(
          kind_, output_request(arguments_, kind_.command, inputs, {}),
          arguments_.has("resume") ? StudyFolder::Joining::latest : StudyFolder::Joining::nothing,
          plan_)
      .store();
}

std::vector<Study::Slot> Study::runs_to_make(const RunStore& store) {
  Names warnings;
  std::set<std::string> kept;
  for (const KeptRun& run : store.runs(plan_, warnings)) {
    const bool lacks_files =
        keeps_all_ && !run.has_failed() && !exists(run.folder / "diagnostics.nc");
    if (!run.is_settled() || lacks_files) continue;
    kept.insert(run.name());
    const std::size_t ranks = run.summary.costs.size();
    if (kind_.runs != StudyKind::Runs::together) continue;
    if (run.setting.is_regional && ranks != comm_.size())
      throw bad_input("the folder's runs of high_latency were on {}, and their bits depend on that",
                      counted(ranks, "rank"));
    if (ranks != comm_.size() || run.summary.simulated != is_simulated())
      warnings.push_back(fmt::format(
          "the folder's runs on {}{} are not made again; for other times, use another folder and "
          "'volley collect'",
          counted(ranks, "rank"), run.summary.simulated ? " (simulated)" : ""));
  }
  host_.warn_once(warnings);
  const Range mine = part_ ? share(runs_, part_->second, part_->first) : Range{0, runs_};
  std::vector<Slot> slots;
  for (std::size_t c = 0, place = 0; c < cases_.size(); ++c) {
    const Setting& setting = cases_[c].setting;
    for (std::size_t repeat = 0; repeat < setting.repeats; ++repeat) {
      if (mine.contains(place++) &&
          !kept.contains(RunLabel{setting, setting.first + repeat}.name()))
        slots.push_back({c, repeat});
    }
  }
  return slots;
}

/// Returns false if a signal has stopped the run.
bool Study::make(const Slot& slot, const RunStore& store, const Runner& runner,
                 const Provenance& provenance) {
  if (team().any(host_.is_interrupted())) return false;
  const Case& one = cases_[slot.of];
  const bool is_launched = kind_.runs == StudyKind::Runs::launched;
  RunLabel label{one.setting, one.setting.first + slot.repeat,
                 one.seed + (is_launched ? 0 : slot.repeat)};
  std::vector<Override> overrides = one.overrides;
  overrides.push_back({fmt::format("seed={}", label.seed)});
  ExperimentFile file;
  team().together(
      [&] { file = read_experiment(design_->source(), overrides, Simd::automatic, team()); });
  Task task{one, slot.repeat, file, store, {}, provenance, keeps_all_, host_, team()};
  team().on_root([&] {
    task.draft = store.draft(label.name());
    task.provenance.inputs = inputs_of(file, digests_, task.draft);
    if (kind_.runs == StudyKind::Runs::shared || slot.repeat > 0) return;
    const std::size_t ranks = is_launched ? ranks_of(one.setting) : comm_.size();
    host_.say(fmt::format("Running {}{}{}", one.setting.name(),
                          one.setting.name().empty() ? "" : ", ", outline(file.experiment, ranks)));
  });
  const std::optional<RunNotes> notes = runner(task);
  team().on_root([&] {
    label.notes = notes.value_or(RunNotes());
    if (notes) return store.keep(task.draft, label);
    remove_all(task.draft);
  });
  return notes.has_value();
}

int Study::conclude_part(const RunStore& store) {
  const std::size_t left = runs_to_make(store).size();
  const std::size_t all = share(runs_, part_->second, part_->first).size();
  if (left > 0) throw run_failed("{} of this part's {} did not end", left, counted(all, "run"));
  host_.say(fmt::format("Part {} has its {}. Once all parts have theirs: volley collect {}\n",
                        arguments_.text("part"), counted(all, "run"), arguments_.text("output")));
  return 0;
}

int Study::carry_out(const Runner& runner, const Remarks& remarks) {
  complete_the_plan();
  const Provenance provenance = provenance_of(team());
  std::optional<StudyFolder> folder;
  std::string path;
  std::vector<Slot> slots;
  host_.allow_interruption();
  comm_.on_root([&] {
    const RunStore store = open(folder);
    path = absolute(store.path());
    slots = runs_to_make(store);
    store.write(store.has_runs() ? plan_.after(store.plan()) : plan_);
    host_.say(fmt::format("{} of {}, with {} to make\n", counted(runs_, "run"),
                          counted(cases_.size(), "setting"), slots.size()));
  });
  comm_.broadcast(path);
  slots = comm_.concatenate<Slot>(slots);
  const RunStore store(path);
  const std::shared_ptr<void> in_use = part_ ? store.use() : nullptr;

  const bool is_shared = kind_.runs == StudyKind::Runs::shared;
  const auto loop = [&] {
    if (is_shared && !store.exists())
      throw run_failed("rank {} cannot see {}; all ranks must see the output folder", comm_.rank(),
                       path);
    const std::size_t stride = is_shared ? comm_.size() : 1;
    for (std::size_t s = is_shared ? comm_.rank() : 0; s < slots.size(); s += stride) {
      if (!make(slots[s], store, runner, provenance)) return;
      if (!is_shared || !comm_.is_root() || s + stride >= slots.size()) continue;
      host_.show_progress(
          [&] { return fmt::format("about {} of {} runs done", s + stride, slots.size()); }, false);
    }
  };
  is_shared ? comm_.together(loop) : loop();

  int status = 0;
  comm_.on_root([&] {
    status = part_ ? conclude_part(store) : conclude_study(*folder, arguments_, remarks);
  });
  return static_cast<int>(comm_.largest(status));
}

int conclude_study(StudyFolder& folder, const Arguments& arguments, const Remarks& remarks) {
  Host& host = arguments.host();
  const RunStore& store = folder.store();
  const Plan plan = store.plan();
  const StudyKind& kind = study_kind(plan.command);
  Names warnings;
  std::vector<KeptRun> runs = store.runs(plan, warnings);
  host.warn_once(warnings);
  if (runs.empty()) throw run_failed("stopped before any run had ended");
  const StudyTable table(plan, std::move(runs), arguments.source().registry);
  Tables tables = kind.tabulate(table);
  if (remarks) tables.text += remarks(table, store);
  host.warn_once(concatenate(table.warnings(), tables.warnings));
  // Without --output, what verify prints is all its result.
  if (remarks && !arguments.has("output")) {
    if (table.failed_runs() == 0) store.clear();
  } else {
    tables.text += "Results: " + folder.publish(table, tables, host).string() + "\n";
  }
  host.say(tables.text);
  if (table.missing_runs() == 0) return tables.status;
  const auto whole = std::ranges::count_if(
      table.rows(), [](const StudyTable::Row& row) { return row.runs.size() == row.planned; });
  throw run_failed("{} {} of {}, and {} of {}; '{} --resume' makes the rest",
                   host.is_interrupted() ? "stopped after" : "the tables are whole for only", whole,
                   counted(table.rows().size(), "setting"),
                   table.planned_runs() - table.missing_runs(),
                   counted(table.planned_runs(), "run"), kind.command);
}

}  // namespace volley
