#include "app/cli/preparation.hpp"
#include "app/studies/kept/score_series.hpp"
#include "app/studies/runners.hpp"
#include "core/digest.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

/// This rank's part of the sums of the hashes of the last truth and of all the observed values.
struct InputSums {
  std::uint64_t truth = 0;
  std::uint64_t observations = 0;

  void add(const Progress& progress, bool is_last) {
    const Cycle& cycle = progress.cycle;
    const auto hash = [&](std::size_t number, double value) {
      return hash_of(std::array{static_cast<double>(number), value}, cycle.number);
    };
    for (std::size_t slot = 0; is_last && cycle.truth && slot < cycle.truth->size(); ++slot)
      truth += hash(progress.distribution.elements()[slot], (*cycle.truth)[slot]);
    for (std::size_t k = 0; k < cycle.observations.size(); ++k)
      observations += hash(cycle.observations.numbers()[k], cycle.observations[k].value);
  }
};

}  // namespace

std::optional<Summary> attempt_run(const Experiment& experiment, const RunOptions& options,
                                   Host& host, Communicator& comm) {
  // Simulated ranks share one stack of caught exceptions, so there are no messages in a handler.
  std::optional<SharedError> failure;
  Summary summary;
  try {
    summary = run_experiment(experiment, options, comm);
  } catch (const SharedError& error) {
    failure = error;
  }
  if ((failure || !summary.failure.empty()) && comm.any(host.is_interrupted())) return std::nullopt;
  if (!failure) return summary;
  if (failure->kind() == Error::Kind::bad_input) throw SharedError(*failure);
  summary.failure = failure->what();
  summary.costs.resize(comm.size());
  summary.provenance = options.provenance;
  return summary;
}

std::optional<RunNotes> run_here(const Task& task, const Watch& watch) {
  const Experiment& experiment = task.file.experiment;
  const Schedule& schedule = experiment.schedule;
  Communicator& team = task.team;
  std::optional<OutputFolder> folder;
  team.on_root([&] {
    if (task.keeps_all)
      folder.emplace(OutputFolder::Request{task.draft, "", false, {}, results_of(experiment)});
  });
  ScoreSeries series{experiment.space().names()};
  InputSums sums;
  RunOptions options = usual_options(experiment, task.host);
  options.folder = folder ? &*folder : nullptr;
  options.scratch = task.store.path();
  options.settings = task.file.settings;
  options.provenance = task.provenance;
  options.at_end = watch.at_end;
  options.after_cycle = [&](const Progress& progress) {
    sums.add(progress, progress.cycle.number + 1 == schedule.count);
    if (watch.after_cycle) watch.after_cycle(progress);
    if (!team.is_root()) return;
    series.seconds.push_back(static_cast<double>((progress.cycle.time - schedule.start).count()));
    series.cycles.emplace_back(progress.scores.begin(), progress.scores.end());
  };
  const std::optional<Summary> summary = attempt_run(experiment, options, task.host, team);
  if (!summary) return std::nullopt;
  team.on_root([&] {
    if (folder && !summary->skill.scores.empty()) {
      folder->publish({task.file.settings});
    } else {
      write_text_file(task.draft / "experiment.yaml", task.file.settings);
      write_text_file(task.draft / "summary.json", summary->json());
    }
    series.write(task.draft);
    if (!summary->failure.empty() && task.repeat == 0)
      task.host.warn({task.of.setting.name() + ": " + summary->failure});
    if (!summary->skill.divergence.empty() && watch.after_cycle)
      task.host.warn({task.of.setting.name() + ": " + summary->skill.divergence});
  });
  if (!summary->failure.empty()) return RunNotes();
  return RunNotes{fmt::format("{:016x}", team.sum(sums.truth)),
                  fmt::format("{:016x}", team.sum(sums.observations))};
}

}  // namespace volley
