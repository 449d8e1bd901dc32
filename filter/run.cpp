#include "filter/run.hpp"

#include "core/process/memory.hpp"
#include "filter/forecast/restart_run.hpp"
#include "filter/observer.hpp"
#include "filter/osse/diagnostic.hpp"
#include "filter/osse/reference.hpp"
#include "filter/output/checksum_listener.hpp"
#include "filter/output/dart_output.hpp"
#include "filter/output/observation_extras.hpp"
#include "filter/output/real_data_scorer.hpp"
#include "filter/output/recorder.hpp"
#include "filter/output/restart_output.hpp"
#include "filter/output/scorer.hpp"
#include "io/ensembles/restart_files.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

class Run {
 public:
  Run(const Context& context, const RunOptions& options)
      : context_(context),
        experiment_(context.experiment),
        comm_(context.comm),
        clock_(context.clock),
        options_(options),
        traffic_before_(comm_.traffic()),
        folder_{options.folder, comm_.any(options.folder != nullptr)},
        checksums_(experiment_, folder_, comm_),
        observer_(experiment_, comm_),
        timer_(clock_),
        scorer_(experiment_),
        listeners_{&timer_, &scorer_} {
    if (checksums_.is_active()) listeners_.push_back(&checksums_);
    if (experiment_.external() != nullptr) {
      real_data_ = std::make_unique<RealDataScorer>(experiment_);
      listeners_.push_back(real_data_.get());
    }
    if (experiment_.truth) truth_.emplace(context);
    const std::vector<Location> typical = observer_.typical();
    const Start start{[&](const Distribution& on) {
                        return truth_ ? truth_->centre_on(on) : std::vector<double>();
                      },
                      typical};
    estimator_ = experiment_.method.start(context, start);
    if (experiment_.reference)
      reference_.emplace(experiment_.space(), distribution(),
                         experiment_.reference->start(context, start));
    if (truth_) truth_->depart();

    std::vector<Column> columns = estimator_->columns();
    if (reference_) reference_->add_columns(columns);
    add_diagnostics();
    for (const auto& diagnostic : diagnostics_) {
      listeners_.push_back(diagnostic.get());
      std::ranges::move(diagnostic->columns(), std::back_inserter(columns));
    }
    recorder_.emplace(experiment_, distribution(), std::move(columns), folder_, options_.writers);
  }

  void do_cycle(std::size_t number) {
    const auto phase = clock_.during(Phase::output);
    Cycle cycle = observe(number);
    // The reference goes first, so that the observations are left with the method's diagnostics.
    if (reference_) run_cycle(cycle, reference_->estimator(), std::array<Listener*, 1>{&timer_});
    run_cycle(cycle, *estimator_, listeners_);

    CycleReport report = scorer_.take_report();
    if (reference_) reference_->add_distances(report);
    for (const auto& diagnostic : diagnostics_) diagnostic->add_to(report);
    if (real_data_) real_data_->note(cycle, report);
    recorder_->record(cycle, report);
    if (options_.after_cycle)
      options_.after_cycle({cycle, report, distribution(), recorder_->scorecard().latest()});
  }

  void checkpoint(Archive& archive) {
    const auto phase = clock_.during(Phase::output);
    if (truth_) truth_->checkpoint(archive);
    observer_.checkpoint(archive);
    estimator_->checkpoint(archive);
    if (reference_) reference_->estimator().checkpoint(archive);
    if (real_data_) real_data_->checkpoint(archive, distribution());
    for (const auto& diagnostic : diagnostics_) diagnostic->checkpoint(archive);
    checkpoint_failures(archive, context_.program_record->failures);
    checksums_.checkpoint(archive);
    recorder_->checkpoint(archive);
  }

  Summary finish(const std::string& failure) {
    const auto phase = clock_.during(Phase::output);
    Summary summary;
    summary.elements = experiment_.space().size();
    summary.failure = failure;
    summary.failed_forecasts = context_.program_record->failures;
    summary.emulated = experiment_.interconnect.emulated() && comm_.size() > 1;
    summary.simulated = is_simulated();
    summary.provenance = options_.provenance;
    if (failure.empty()) {
      summary.digest = estimator_->digest();
      States posterior = estimator_->final_states();
      for (const auto& [name, sum] :
           checksums_beside_members(posterior, experiment_.space(), distribution()))
        summary.handed_on.push_back({name, fmt::format("{:016x}", sum)});
      write_unless_it_fails({"posterior.nc", "truth.nc", "nature.nc"}, summary,
                            [&] { write_states(std::move(posterior)); });
      recorder_->record_outside(observer_.outside_the_run());
    }
    recorder_->close();
    comm_.on_root([&] { checksums_.close(); });
    if (failure.empty())
      write_unless_it_fails({}, summary,
                            [&] { add_observation_extras(experiment_, folder_, comm_); });
    if (failure.empty() && experiment_.output.obs_seq) {
      write_unless_it_fails({"obs_seq.out", "obs_seq.final"}, summary,
                            [&] { write_dart_sequences(experiment_, folder_, comm_); });
    }
    summary.skill = recorder_->scorecard().skill();
    for (const auto& diagnostic : diagnostics_) diagnostic->conclude(summary.skill);
    if (real_data_) summary.skill.observation_ranks = real_data_->ranks().histograms();
    for (const Named<double>& constant : estimator_->constants())
      summary.skill.statistics.push_back(constant);
    if (failure.empty() && experiment_.output.restart_files)
      write_unless_it_fails({"restart"}, summary, [&] { write_restart(summary.skill); });
    summary.costs = gather_costs(cost(), comm_);
    if (options_.at_end && failure.empty() && estimator_->ensemble() != nullptr)
      options_.at_end(*estimator_->ensemble());
    comm_.on_root([&] {
      if (options_.folder == nullptr) return;
      write_text_file(options_.folder->draft("experiment.yaml"), options_.settings);
      write_text_file(options_.folder->draft("summary.json"), summary.json());
    });
    return summary;
  }

 private:
  [[nodiscard]] const Distribution& distribution() const { return estimator_->distribution(); }

  void add_diagnostics() {
    const ScoreSettings& scores = experiment_.scores;
    if (experiment_.analysis.lag > 0)
      diagnostics_.push_back(smoother_diagnostic(context_, distribution()));
    if (experiment_.forecasts)
      diagnostics_.push_back(forecast_diagnostic(context_, distribution(), *truth_));
    if (experiment_.impact)
      diagnostics_.push_back(impact_diagnostic(context_, distribution(), *truth_));
    if (!scores.regions.empty() || scores.levels || scores.fair_crps)
      diagnostics_.push_back(regional_diagnostic(context_, distribution()));
    if (scores.maps) diagnostics_.push_back(time_mean_diagnostic(context_, distribution()));
    if (experiment_.output.member_interval > Duration::zero() && folder_.exists)
      diagnostics_.push_back(member_recorder(context_, folder_));
  }

  Cycle observe(std::size_t number) {
    const auto phase = clock_.during(Phase::operators);
    Cycle cycle = observer_.plan(number, distribution());
    if (truth_) truth_->observe(cycle, distribution());
    return cycle;
  }

  /// A result that cannot be written fails the run, but does not take the others with it.
  void write_unless_it_fails(const Names& results, Summary& summary,
                             const std::function<void()>& write) {
    try {
      if (folder_.exists) write();
    } catch (const SharedError& error) {
      if (summary.failure.empty()) summary.failure = error.what();
      for (const std::string& name : comm_.is_root() ? results : Names())
        options_.folder->withdraw(name);
    }
  }

  void write_restart(Skill& skill) {
    const auto clamped = static_cast<double>(write_restart_files(context_, *estimator_, folder_));
    if (clamped > 0) skill.statistics.push_back({"values_clamped_by_packing", clamped});
    const EnsembleStore* const ensemble = estimator_->ensemble();
    const MemberFiles files = ensemble != nullptr ? ensemble->files : experiment_.ensemble.files();
    comm_.on_root([&] {
      for (const std::filesystem::path& file :
           restart_paths(*files.stored, files.members, folder_.draft("restart"))) {
        if (!exists(file))
          throw run_failed("{} is missing; all ranks must see the same output folder",
                           file.string());
      }
    });
  }

  void write_states(States posterior) {
    const Schedule& schedule = experiment_.schedule;
    const auto write = [&](const std::string& name, const std::string& title,
                           const States& states) {
      StateFile{folder_.draft(name), title, schedule.axis, schedule.end()}.write(
          states, experiment_.space(), distribution());
    };
    if (real_data_) real_data_->add_fields(posterior);
    for (const auto& diagnostic : diagnostics_) diagnostic->add_fields(posterior);
    write("posterior.nc", "Posterior", posterior);
    if (truth_) write("truth.nc", "Truth", {.fields = {{Field(), truth_->on(distribution())}}});
    if (!truth_ || !experiment_.truth->own_space) return;
    const StateSpace& own = experiment_.truth->model->space();
    StateFile{folder_.draft("nature.nc"), "Truth", schedule.axis, schedule.end()}.write(
        {.fields = {{Field(), truth_->as_it_is()}}}, own, Distribution::blocks(own.size(), comm_));
  }

  Cost cost() {
    const Traffic& traffic = comm_.traffic();
    return {.seconds = clock_.seconds(),
            .analysis = estimator_->cost(),
            .messages = static_cast<double>(traffic.messages - traffic_before_.messages),
            .bytes = static_cast<double>(traffic.bytes - traffic_before_.bytes),
            .peak_memory = is_simulated() ? missing : peak_memory()};
  }

  Context context_;
  const Experiment& experiment_;
  Communicator& comm_;
  PhaseClock& clock_;
  const RunOptions& options_;
  Traffic traffic_before_;
  SharedFolder folder_;
  ChecksumListener checksums_;
  Observer observer_;
  StageTimer timer_;
  Scorer scorer_;
  std::unique_ptr<RealDataScorer> real_data_;
  std::vector<Listener*> listeners_;
  std::optional<Truth> truth_;
  std::unique_ptr<Estimator> estimator_;
  std::optional<Reference> reference_;
  std::vector<std::unique_ptr<Diagnostic>> diagnostics_;
  std::optional<Recorder> recorder_;
};

/// The run is complete without its last checkpoint, so a failure is only a warning.
void save_at_the_end(Checkpoints& checkpoints, std::size_t cycles,
                     const Checkpoints::Contents& contents, const RunOptions& options,
                     const Communicator& comm) {
  try {
    checkpoints.save(cycles, contents);
  } catch (const SharedError& error) {
    if (comm.is_root() && options.warn) options.warn(error.what());
  }
}

/// Returns why a cycle failed, if one did. A failure to save or restore is thrown.
std::string run_cycles(Run& run, const Experiment& experiment, const RunOptions& options,
                       Communicator& comm) {
  const std::size_t count = experiment.schedule.count;
  const std::size_t every = experiment.output.checkpoint_cycles;
  const auto contents = [&](Archive& archive) { run.checkpoint(archive); };
  std::optional<Checkpoints> checkpoints;
  if (options.identity) checkpoints.emplace(options.folder, *options.identity, comm);
  std::size_t done = options.resume ? checkpoints->restore(count, contents) : 0;
  if (options.resume && comm.is_root()) options.on_resume(done);
  while (done < count) {
    try {
      run.do_cycle(done++);
    } catch (const SharedError& error) {
      return error.what() + (checkpoints ? checkpoints->advice() : "");
    }
    const bool stops = done < count && options.is_interrupted && comm.any(options.is_interrupted());
    if (stops && !checkpoints)
      throw SharedError(Error::Kind::run_failed, fmt::format("stopped after cycle {}", done));
    if (!checkpoints) continue;
    if (every > 0 && done == count) {
      save_at_the_end(*checkpoints, done, contents, options, comm);
    } else if (stops || (every > 0 && done % every == 0)) {
      checkpoints->save(done, contents);
    }
    if (stops)
      throw SharedError(
          Error::Kind::run_failed,
          fmt::format("stopped after cycle {}, with a checkpoint; go on with --resume --output {}",
                      done, checkpoints->folder().string()));
  }
  return "";
}

}  // namespace

Names results_of(const Experiment& experiment) {
  const OutputSettings& output = experiment.output;
  // The report takes any truth.nc for the run's own, so that name is always claimed.
  Names names{"summary.json",    "posterior.nc", "diagnostics.nc",
              "observations.nc", "truth.nc",     "experiment.yaml"};
  if (experiment.truth && experiment.truth->own_space) names.emplace_back("nature.nc");
  if (output.member_interval > Duration::zero()) names.emplace_back("members.nc");
  if (output.checksums) names.emplace_back("checksums.csv");
  if (output.snapshot) names.emplace_back("snapshot.nc");
  if (output.obs_seq) names.insert(names.end(), {"obs_seq.out", "obs_seq.final"});
  if (!output.restart_files) return names;
  for (const std::filesystem::path& file :
       restart_paths(*experiment.ensemble.file, experiment.ensemble.members, "restart"))
    names.push_back(file);
  return names;
}

Summary run_experiment(const Experiment& experiment, const RunOptions& options, Communicator& comm,
                       PhaseClock clock) {
  comm.set_interconnect(experiment.interconnect);
  std::optional<WorkFolder> work;
  if (experiment.program() != nullptr) work.emplace(options.folder, options.scratch, comm);
  ProgramRecord program_record;
  Run run({experiment, comm, clock, options.is_interrupted, work ? &*work : nullptr, options.warn,
           &program_record},
          options);
  if (options.before_cycles) options.before_cycles();
  const std::string failure = run_cycles(run, experiment, options, comm);
  Summary summary = run.finish(failure);
  comm.set_interconnect({});
  return summary;
}

}  // namespace volley
