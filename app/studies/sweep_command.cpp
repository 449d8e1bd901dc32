#include "app/cli/command.hpp"
#include "app/cli/preparation.hpp"
#include "app/studies/sweep_results.hpp"
#include "core/digest.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

/// A run that fails, even before its first cycle, is only a result.
void enter_run(const Study& study, std::size_t run, std::size_t repeats, SweepResults& results,
               Host& host) {
  Communicator alone = Communicator::alone();
  const Setting& setting = study.settings[run / repeats];
  const Experiment experiment = study.experiment(setting, alone, run % repeats);
  double truth = 0;
  RunOptions options = usual_options(experiment, host);
  options.scratch = study.scratch;
  options.after_cycle = [&](const Progress& progress) {
    if (progress.cycle.number + 1 < experiment.schedule.count) return;
    Digest digest;
    if (progress.cycle.truth) digest.add(block_of(*progress.cycle.truth, progress.distribution));
    truth = static_cast<double>(std::stoull(digest.text().substr(0, 12), nullptr, 16));
  };
  Summary summary;
  try {
    summary = run_experiment(experiment, options, alone);
  } catch (const SharedError& error) {
    if (error.kind() == Error::Kind::bad_input) throw;
    summary.failure = error.what();
  }
  if (!summary.failure.empty() && host.is_interrupted()) return;
  if (!summary.failure.empty() && run % repeats == 0)
    host.warn({setting.name() + ": " + summary.failure});
  results.enter(run, summary, truth);
}

/// A sweep that was stopped keeps the runs that had ended.
void publish(const Study& study, const SweepResults& results, std::size_t runs,
             OutputFolder& folder, Host& host) {
  if (results.entered() == 0) throw run_failed("stopped before any run had ended");
  write_text_file(folder.draft("sweep.csv"), results.csv(study.keys()));
  write_text_file(folder.draft("sweep-settings.yaml"), study.record);
  const bool is_whole = results.entered() == runs;
  const bool succeeded = is_whole && !results.all_failed();
  if (succeeded) host.warn(folder.publish());
  const std::filesystem::path path =
      succeeded ? folder.path() : folder.publish_failure("sweep.csv");
  if (results.truths_differ())
    host.warn(
        {"the settings have different truths, so the best may only have the easiest; "
         "model_error.applies_to and ensemble.draw say what the truth shares"});
  host.say(results.text(study.keys()) + "Results: " + (path / "sweep.csv").string() + "\n");
  if (!is_whole)
    throw run_failed("stopped after {} of {}", results.entered(), counted(runs, "run"));
}

int sweep(const Arguments& arguments, Communicator& comm) {
  Study study = load_study(arguments, comm);
  Host& host = arguments.host();
  std::size_t repeats = 0;
  std::optional<SweepResults> results;
  const std::size_t sharing = comm.ranks_on_this_node();
  comm.together([&] {
    repeats = repeats_of(arguments, 3);
    Measures measures(arguments);
    Communicator alone = Communicator::alone();
    for (const Setting& setting : study.settings) {
      const Experiment experiment = study.experiment(setting, alone);
      require_memory(experiment, 1, sharing);
      if (comm.is_root())
        host.warn_once(
            concatenate(warnings_for_one_rank(experiment), warnings_for_a_study(experiment)));
      measures.include(experiment);
    }
    if (measures.list().empty()) throw bad_input("a sweep needs a truth or observations to score");
    results.emplace(study.settings, repeats, measures);
  });
  const std::size_t runs = study.settings.size() * repeats;
  std::optional<OutputFolder> folder;
  study.open(folder,
             output_request(arguments, "sweep", study.inputs, {"sweep.csv", "sweep-settings.yaml"}),
             comm);
  comm.on_root([&] {
    host.say(fmt::format("{} with {} each, on {}\n", counted(study.settings.size(), "setting"),
                         counted(repeats, "seed"), counted(comm.size(), "rank")));
  });

  host.allow_interruption();
  comm.together([&] {
    for (std::size_t run = comm.rank(); run < runs && !host.is_interrupted(); run += comm.size()) {
      enter_run(study, run, repeats, *results, host);
      const std::size_t done = std::min(run + comm.size(), runs);
      if (comm.is_root() && done < runs)
        host.show_progress([&] { return fmt::format("about {} of {} runs done", done, runs); },
                           false);
    }
  });
  results->share(comm);

  comm.on_root([&] { publish(study, *results, runs, *folder, host); });
  return results->all_failed() ? 1 : 0;
}

}  // namespace

Command sweep_command() {
  return {{"sweep",
           {"FILE"},
           "Score a grid of settings over several seeds, alone or shared among mpiexec's ranks",
           {vary_option,
            {"repeats", "R", "the number of seeds for each setting; the default is 3"},
            rank_option,
            set_option,
            output_option,
            overwrite_option}},
          sweep};
}

}  // namespace volley
