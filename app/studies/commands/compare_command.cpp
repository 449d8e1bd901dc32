#include "app/cli/command.hpp"
#include "app/cli/preparation.hpp"
#include "app/studies/runners.hpp"
#include "diagnostics/boundary_jump.hpp"
#include "filter/observer.hpp"

namespace volley {
namespace {

using Regions = BoundaryJump::RegionOf;

/// The rank that holds each element, or nothing unless the analysis goes by regions.
Regions regions_of(const Experiment& experiment, Communicator& comm) {
  const std::optional<SerialSettings>& serial = experiment.method.serial;
  if (!serial || serial->implementation != Implementation::high_latency) return {};
  const Distribution regions = SerialFilter(*serial, experiment.space(), comm)
                                   .distribute(Observer(experiment, comm).typical());
  // The rule refers to the model's grids.
  return [model = experiment.model, owner_of = regions.rule().owner_of](std::size_t element) {
    return owner_of(element);
  };
}

/// How a run ended, in this rank's block of the elements.
struct FinalState {
  std::shared_ptr<const Model> model{};  ///< Null unless the run reached its end.
  std::size_t members = 0;
  std::vector<double> my_members{};
  std::vector<double> mean{};

  /// It fills this state in, as the run ends.
  [[nodiscard]] Watch watch(const Experiment& experiment, Communicator& comm) {
    return {[&](const Progress& progress) {
              if (progress.cycle.number + 1 < experiment.schedule.count) return;
              model = experiment.model;
              mean = block_of(progress.report.analysis.mean, progress.distribution);
            },
            [&](const EnsembleStore& ensemble) {
              members = ensemble.tiles().members();
              const Transpose transpose(ensemble.distribution(),
                                        Strips::blocks(members, experiment.space().size(), comm));
              my_members.resize(members * transpose.elements().size());
              transpose.from_tiles(ensemble.tiles(), my_members);
            }};
  }

  /// The largest difference between the members if both have as many, or else between the means.
  [[nodiscard]] double difference_from(const FinalState& other, Communicator& comm) const {
    if (!model || !other.model || !model->space().is_like(other.model->space())) return missing;
    const bool by_member = members == other.members && members > 0;
    const std::vector<double>& ours = by_member ? my_members : mean;
    const std::vector<double>& theirs = by_member ? other.my_members : other.mean;
    double largest = 0;
    for (std::size_t i = 0; i < std::min(ours.size(), theirs.size()); ++i)
      largest = std::fmax(largest, std::abs(ours[i] - theirs[i]));
    return comm.largest(largest);
  }
};

/// Makes a comparison's runs, and measures each setting's first against the first setting's.
class ComparedRuns {
 public:
  /// Settings with no regions of their own are measured at the edges of `usual_regions`.
  ComparedRuns(Study& study, Regions usual_regions)
      : study_(study), usual_regions_(std::move(usual_regions)) {}

  std::optional<RunNotes> operator()(const Task& task) {
    const Experiment& experiment = task.file.experiment;
    FinalState ending;
    Watch watch = task.repeat == 0 ? ending.watch(experiment, task.team) : Watch();
    Regions regions = task.repeat == 0 ? regions_of(experiment, task.team) : Regions();
    if (task.repeat == 0 && !regions) regions = usual_regions_;
    std::optional<BoundaryJump> jump;
    watch.after_cycle = [&, note_the_end = watch.after_cycle](const Progress& progress) {
      if (note_the_end) note_the_end(progress);
      if (regions && !jump) jump.emplace(experiment.space(), progress.distribution, regions);
      if (jump) jump->add(progress.report);
    };
    std::optional<RunNotes> notes = run_here(task, watch);
    if (!notes || task.repeat > 0) return notes;
    if (jump) notes->figures["boundary jump"] = jump->ratio();
    const Case& first = study_.cases().front();
    if (&task.of == &first) reference_ = ending;
    if (!reference_ && !make_the_reference(task)) return std::nullopt;
    notes->reference = RunLabel{first.setting, first.setting.first}.name();
    notes->figures["difference"] = ending.difference_from(*reference_, task.team);
    return notes;
  }

 private:
  /// A final state is too large to keep, so a job that has not made the first run makes it again.
  bool make_the_reference(const Task& task) {
    const ExperimentFile file = study_.read(study_.cases().front());
    if (task.team.is_root())
      task.host.say("Running the first setting, for the difference from it\n");
    const Watch watch = reference_.emplace().watch(file.experiment, task.team);
    RunOptions options = usual_options(file.experiment, task.host);
    options.scratch = task.store.path();
    options.after_cycle = watch.after_cycle;
    options.at_end = watch.at_end;
    return attempt_run(file.experiment, options, task.host, task.team).has_value();
  }

  Study& study_;
  Regions usual_regions_;
  std::optional<FinalState> reference_;
};

int compare(const Arguments& arguments, Communicator& comm) {
  Study study("compare", arguments, comm);
  const std::size_t repeats = study.repeats(1);
  std::shared_ptr<const Model> first;
  Regions regions;
  bool has_one_grid = true;
  for (const Case& one : study.varying_design()) {
    const Experiment experiment = study.add(one, repeats).experiment;
    if (!first) first = experiment.model;
    comm.together([&] {
      if (experiment.space().names() != first->space().names())
        throw bad_input("{}: settings with different variables cannot be compared",
                        one.setting.name());
    });
    require_memory(experiment, comm);
    if (!regions) regions = regions_of(experiment, comm);
    has_one_grid = has_one_grid && experiment.space().is_like(first->space());
  }
  return study.carry_out(ComparedRuns(study, has_one_grid ? regions : Regions()));
}

}  // namespace

Command compare_command() {
  return {{"compare",
           {"FILE"},
           "Put one truth and its observations through several settings, alone or under mpiexec",
           with_study_options(
               {{"repeats", "R", "the number of seeds, for confidence intervals; the default is 1"},
                rank_option})},
          compare};
}

}  // namespace volley
