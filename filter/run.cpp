#include "filter/run.hpp"

#include <bit>

#include "core/digest.hpp"
#include "core/memory.hpp"
#include "filter/observer.hpp"
#include "filter/osse/reference.hpp"
#include "filter/osse/truth.hpp"
#include "filter/output/dart_output.hpp"
#include "filter/output/probe.hpp"
#include "filter/output/recorder.hpp"
#include "filter/output/restart_output.hpp"
#include "filter/output/scorer.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

/// Of what every rank works out for itself in a cycle.
std::uint64_t hash_of_shared(const Cycle& cycle) {
  std::uint64_t hash = hash_of(cycle.truth, cycle.observations.size());
  for (const Observation& one : cycle.observations.all()) {
    for (const double number :
         {one.value, one.error_variance, one.location.x, one.location.y, one.location.z}) {
      hash = (std::rotl(hash, 23) ^ std::bit_cast<std::uint64_t>(number)) * 0x9E3779B97F4A7C15U;
    }
  }
  return hash;
}

class Run {
 public:
  Run(const Context& context, const RunOptions& options)
      : context_(context),
        experiment_(context.experiment),
        comm_(context.comm),
        clock_(context.clock),
        probe_(experiment_, options.folder, comm_),
        options_(options),
        traffic_before_(comm_.traffic()),
        observer_(experiment_),
        timer_(clock_),
        scorer_(experiment_, comm_),
        listeners_{&timer_, &scorer_} {
    if (probe_.is_active()) listeners_.push_back(&probe_);
    comm_.together([&] { truth_.emplace(experiment_, context.is_interrupted); });
    const std::vector<Observation> typical = observer_.typical();
    const Start start{truth_->state(), typical};
    estimator_ = experiment_.method.start(context, start);
    if (experiment_.reference)
      reference_.emplace(experiment_.space(), experiment_.reference->start(context, start));
    truth_->depart();

    std::vector<Column> columns = estimator_->columns();
    if (reference_) reference_->add_columns(columns);
    comm_.on_root([&] {
      recorder_.emplace(experiment_, std::move(columns), options_.folder, options_.writers);
    });
  }

  void do_cycle(std::size_t number) {
    const auto phase = clock_.during(Phase::output);
    Cycle cycle = observe(number);
    // The reference goes first, so that the observations are left with the method's diagnostics.
    if (reference_) run_cycle(cycle, reference_->estimator(), std::array<Listener*, 1>{&timer_});
    run_cycle(cycle, *estimator_, listeners_);

    CycleReport report = scorer_.take_report();
    if (reference_) reference_->add_distances(report);
    comm_.on_root([&] {
      recorder_->record(cycle, report);
      if (options_.after_cycle)
        options_.after_cycle({cycle, report, recorder_->scorecard().latest()});
    });
  }

  void checkpoint(Archive& archive) {
    const auto phase = clock_.during(Phase::output);
    truth_->checkpoint(archive);
    observer_.checkpoint(archive);
    estimator_->checkpoint(archive);
    if (reference_) reference_->estimator().checkpoint(archive);
    probe_.checkpoint(archive);
    if (recorder_) recorder_->checkpoint(archive);
  }

  Summary finish(const std::string& failure) {
    const auto phase = clock_.during(Phase::output);
    Summary summary;
    summary.elements = experiment_.space().size();
    summary.failure = failure;
    summary.emulated = experiment_.interconnect.emulated() && comm_.size() > 1;
    summary.simulated = is_simulated();
    if (failure.empty()) summary.digest = write_states();
    comm_.on_root([&] {
      if (failure.empty()) recorder_->record_outside(observer_.outside_the_run());
      recorder_->close();
      probe_.close();
      if (failure.empty() && options_.folder != nullptr && experiment_.output.obs_seq)
        write_dart_sequences(experiment_, *options_.folder);
      summary.skill = recorder_->scorecard().skill();
    });
    for (const Named<double>& constant : estimator_->constants())
      summary.skill.statistics.push_back(constant);
    if (failure.empty() && experiment_.output.restart_files && options_.identity) {
      const auto clamped =
          static_cast<double>(write_restart_files(context_, *estimator_, options_.folder));
      if (clamped > 0) summary.skill.statistics.push_back({"values_clamped_by_packing", clamped});
    }
    summary.costs = gather_costs(cost(), comm_);
    if (options_.at_end && failure.empty() && estimator_->ensemble() != nullptr)
      options_.at_end(estimator_->ensemble()->members());
    comm_.on_root([&] {
      if (options_.folder == nullptr) return;
      write_text_file(options_.folder->draft("experiment.yaml"), options_.settings);
      write_text_file(options_.folder->draft("summary.json"), summary.json());
      if (failure.empty()) return options_.folder->publish();
      summary.failure += "; the diagnostics so far are in " +
                         options_.folder->publish_failure("posterior.nc").string();
    });
    return summary;
  }

 private:
  Cycle observe(std::size_t number) {
    std::optional<Cycle> cycle;
    const auto phase = clock_.during(Phase::operators);
    comm_.together([&] {
      cycle.emplace(observer_.plan(number));
      const auto forecast = clock_.during(Phase::forecast);
      truth_->observe(*cycle);
    });
    if (comm_.size() > 1)
      comm_.require_agreement(hash_of_shared(*cycle), "the truth or the observations");
    return std::move(*cycle);
  }

  [[nodiscard]] StateFile state_file(const std::string& name, const std::string& title) const {
    return {options_.folder->draft(name), title, experiment_.space(), experiment_.schedule.axis,
            experiment_.schedule.end()};
  }

  std::string write_states() {
    std::optional<StateFile> posterior;
    comm_.on_root([&] {
      if (options_.folder != nullptr) posterior.emplace(state_file("posterior.nc", "Posterior"));
    });
    std::string digest = estimator_->finish(posterior);
    comm_.on_root([&] {
      if (!posterior) return;
      posterior->close();
      if (truth_->state().empty()) return;
      StateFile truth = state_file("truth.nc", "Truth");
      truth.write(Field(), truth_->state());
      truth.close();
    });
    return digest;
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
  Probe probe_;
  const RunOptions& options_;
  Traffic traffic_before_;
  Observer observer_;
  StageTimer timer_;
  Scorer scorer_;
  std::vector<Listener*> listeners_;
  std::optional<Truth> truth_;
  std::unique_ptr<Estimator> estimator_;
  std::optional<Reference> reference_;
  std::optional<Recorder> recorder_;
};

/// Returns why a cycle failed, if one did. A failure to save or restore is thrown.
std::string run_cycles(Run& run, const Experiment& experiment, const RunOptions& options,
                       Communicator& comm) {
  const std::size_t count = experiment.schedule.count;
  const std::size_t every = experiment.output.checkpoint_cycles;
  const auto contents = [&](Archive& archive) { run.checkpoint(archive); };
  std::optional<Checkpoints> checkpoints;
  if (options.identity)
    checkpoints.emplace(comm.is_root() ? options.folder->path() : "", *options.identity, comm);
  std::size_t done = options.resume ? checkpoints->restore(count, contents) : 0;
  if (options.resume && comm.is_root()) options.on_resume(done);
  while (done < count) {
    try {
      run.do_cycle(done++);
    } catch (const SharedError& error) {
      return error.what();
    }
    const bool stops = done < count && options.is_interrupted && comm.any(options.is_interrupted());
    if (stops && !checkpoints)
      throw SharedError(Error::Kind::run_failed, fmt::format("stopped after cycle {}", done));
    if (!checkpoints) continue;
    if (stops || (every > 0 && (done % every == 0 || done == count)))
      checkpoints->save(done, contents);
    if (stops)
      throw SharedError(
          Error::Kind::run_failed,
          fmt::format("stopped after cycle {}, with a checkpoint; go on with --resume --output {}",
                      done, checkpoints->folder().string()));
  }
  return "";
}

}  // namespace

Summary run_experiment(const Experiment& experiment, const RunOptions& options, Communicator& comm,
                       PhaseClock clock) {
  comm.set_interconnect(experiment.interconnect);
  Run run({experiment, comm, clock, options.is_interrupted}, options);
  if (options.before_cycles) options.before_cycles();
  const std::string failure = run_cycles(run, experiment, options, comm);
  Summary summary = run.finish(failure);
  comm.set_interconnect({});
  return summary;
}

}  // namespace volley
