#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/cli/preparation.hpp"
#include "app/studies/comparison.hpp"
#include "core/digest.hpp"
#include "diagnostics/boundary_jump.hpp"
#include "filter/observer.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

/// How a run ended, in this rank's block of the elements.
struct FinalState {
  std::shared_ptr<const Model> model;
  std::size_t members = 0;
  std::vector<double> my_members;
  std::vector<double> mean;
};

struct ComparedRun {
  Summary summary;
  std::uint64_t truth = 0;  ///< A checksum.
  std::uint64_t observations = 0;
  FinalState ending;
  double difference = missing;
  double boundary_jump = missing;
  std::vector<PairedScores::Errors::Curve> curves;
};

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

/// Adds this rank's part of the sums of the hashes of a cycle's truth and of its observed values.
void add_to_checksums(const Progress& progress, ComparedRun& run) {
  const Cycle& cycle = progress.cycle;
  const auto hash = [&](double kind, std::size_t number, double value) {
    return hash_of(std::array{kind, static_cast<double>(number), value}, cycle.number);
  };
  for (std::size_t slot = 0; cycle.truth && slot < cycle.truth->size(); ++slot)
    run.truth += hash(0, progress.distribution.elements()[slot], (*cycle.truth)[slot]);
  for (std::size_t k = 0; k < cycle.observations.size(); ++k)
    run.observations += hash(1, cycle.observations.numbers()[k], cycle.observations[k].value);
}

/// The largest difference between the members if both have as many, or else between the means.
double final_difference(const FinalState& a, const FinalState& b, Communicator& comm) {
  const bool by_member = a.members == b.members && a.members > 0;
  const std::vector<double>& first = by_member ? a.my_members : a.mean;
  const std::vector<double>& second = by_member ? b.my_members : b.mean;
  double largest = 0;
  for (std::size_t i = 0; i < std::min(first.size(), second.size()); ++i)
    largest = std::fmax(largest, std::abs(first[i] - second[i]));
  return comm.largest(largest);
}

ComparedRun run_setting(const Experiment& experiment, const Regions& regions, RunOptions options,
                        Communicator& comm) {
  ComparedRun run;
  run.ending.model = experiment.model;
  for (const std::string& name : experiment.space().names()) run.curves.push_back({name, false});
  std::optional<BoundaryJump> jump;
  options.after_cycle = [&](const Progress& progress) {
    add_to_checksums(progress, run);
    for (std::size_t v = 0; v < run.curves.size() && comm.is_root(); ++v) {
      run.curves[v].seconds.push_back(
          static_cast<double>((progress.cycle.time - experiment.schedule.start).count()));
      run.curves[v].values.push_back(progress.scores[v].analysis_rmse());
    }
    if (regions && !jump) jump.emplace(experiment.space(), progress.distribution, regions);
    if (jump) jump->add(progress.report);
    if (progress.cycle.number + 1 == experiment.schedule.count)
      run.ending.mean = block_of(progress.report.analysis.mean, progress.distribution);
  };
  options.at_end = [&](const EnsembleStore& ensemble) {
    run.ending.members = ensemble.tiles().members();
    const Transpose transpose(ensemble.distribution(),
                              Strips::blocks(run.ending.members, experiment.space().size(), comm));
    run.ending.my_members.resize(run.ending.members * transpose.elements().size());
    transpose.from_tiles(ensemble.tiles(), run.ending.my_members);
  };
  run.summary = run_experiment(experiment, options, comm);
  run.truth = comm.sum(run.truth);
  run.observations = comm.sum(run.observations);
  if (jump) run.boundary_jump = jump->ratio();
  return run;
}

/// Gives nothing if a signal stops the run. A failure, even before the first cycle, is a result.
std::optional<ComparedRun> run_unless_stopped(const Study& study, const Experiment& experiment,
                                              const Regions& regions, Host& host,
                                              Communicator& comm) {
  RunOptions options = usual_options(experiment, host);
  options.scratch = study.scratch;
  // Simulated ranks share one stack of caught exceptions, so there are no messages in a handler.
  std::optional<SharedError> failure;
  try {
    if (!comm.any(host.is_interrupted())) return run_setting(experiment, regions, options, comm);
  } catch (const SharedError& error) {
    failure = error;
  }
  if (!failure || comm.any(host.is_interrupted())) return std::nullopt;
  if (failure->kind() == Error::Kind::bad_input) throw SharedError(*failure);
  ComparedRun failed;
  failed.summary.failure = failure->what();
  failed.summary.costs.resize(1);
  return failed;
}

/// Throws unless all the settings can be compared. Returns the regions of the first that has any,
/// if all have one grid.
Regions check_settings(const Study& study, Measures& measures, Host& host, Communicator& comm) {
  Regions regions;
  bool has_one_grid = true;
  const Experiment first = study.experiment(study.settings.front(), comm);
  for (const Setting& setting : study.settings) {
    const Experiment experiment = study.experiment(setting, comm);
    comm.together([&] {
      if (experiment.space().names() != first.space().names())
        throw bad_input("{}: settings with different variables cannot be compared", setting.name());
      measures.include(experiment);
    });
    require_memory(experiment, comm);
    if (comm.size() == 1) host.warn_once(warnings_for_one_rank(experiment));
    if (comm.is_root()) host.warn_once(warnings_for_a_study(experiment));
    if (!regions) regions = regions_of(experiment, comm);
    has_one_grid = has_one_grid && experiment.space().is_like(first.space());
  }
  return has_one_grid ? regions : Regions();
}

void publish(const Study& study, const Comparison& comparison, bool is_whole,
             OutputFolder& folder) {
  write_text_file(folder.draft("comparison.csv"), comparison.csv());
  write_text_file(folder.draft("comparison-series.csv"), comparison.scores().curves_csv());
  write_text_file(folder.draft("comparison-settings.yaml"), study.record);
  if (is_whole) print_warnings(folder.publish());
  const std::filesystem::path path =
      is_whole ? folder.path() : folder.publish_failure("comparison.csv");
  print(comparison.text() + "Results: " + (path / "comparison.csv").string() + "\n");
}

/// Finds a run's difference from the reference, and warns if their inputs differ.
void compare_with(ComparedRun& run, const ComparedRun& against, Communicator& comm) {
  if (!run.summary.failure.empty() || !against.summary.failure.empty()) return;
  const bool is_alike = run.ending.model->space().is_like(against.ending.model->space());
  if (is_alike) run.difference = final_difference(against.ending, run.ending, comm);
  if (!comm.is_root()) return;
  if (is_alike && run.truth != against.truth)
    return print_warnings({"its truth or observations are not the first setting's"});
  if (run.observations != against.observations)
    print_warnings({"its observations are not the first setting's"});
}

/// A run for each seed, of which only the first keeps its final state. None if a signal stops them.
std::vector<ComparedRun> run_seeds(const Study& study, const Setting& setting, std::size_t repeats,
                                   const Regions& usual_regions, Host& host, Communicator& comm) {
  if (comm.is_root())
    print(fmt::format("Running {} on {}\n", setting.name(), counted(comm.size(), "rank")));
  std::vector<ComparedRun> runs;
  while (runs.size() < repeats) {
    const Experiment experiment = study.experiment(setting, comm, runs.size());
    const Regions regions = regions_of(experiment, comm);
    std::optional<ComparedRun> run =
        run_unless_stopped(study, experiment, regions ? regions : usual_regions, host, comm);
    if (!run) return {};
    const Summary& summary = run->summary;
    if (comm.is_root() && !summary.skill.divergence.empty())
      print_warnings({summary.skill.divergence});
    if (comm.is_root() && !summary.failure.empty())
      print_error(setting.name() + ": " + summary.failure);
    if (!runs.empty()) run->ending = {};
    runs.push_back(std::move(*run));
  }
  return runs;
}

int compare(const Arguments& arguments, Communicator& comm) {
  Study study = load_study(arguments, comm);
  Host& host = arguments.host();
  std::size_t repeats = 0;
  std::optional<Measures> measures;
  comm.together([&] {
    repeats = repeats_of(arguments, 1);
    measures.emplace(arguments);
  });
  const Regions usual_regions = check_settings(study, *measures, host, comm);
  std::optional<OutputFolder> folder;
  study.open(
      folder,
      output_request(arguments, "compare", study.inputs,
                     {"comparison.csv", "comparison-series.csv", "comparison-settings.yaml"}),
      comm);

  Comparison comparison(study.keys(), *measures);
  std::optional<ComparedRun> reference;
  int status = 0;
  std::size_t done = 0;
  bool has_scores = false;
  host.allow_interruption();
  for (const Setting& setting : study.settings) {
    std::vector<ComparedRun> runs = run_seeds(study, setting, repeats, usual_regions, host, comm);
    if (runs.empty()) break;
    ++done;
    std::vector<PairedScores::Errors> errors;
    for (ComparedRun& run : runs) {
      if (!run.summary.failure.empty()) status = 1;
      has_scores = has_scores || run.summary.failure.empty();
      errors.push_back(comparison.scores().errors_of(run.summary, std::move(run.curves)));
    }
    ComparedRun& first = runs.front();
    compare_with(first, reference ? *reference : first, comm);
    if (comm.is_root())
      comparison.add(setting, std::move(errors), first.summary, first.difference,
                     first.boundary_jump);
    if (!reference) reference = std::move(first);
  }
  comm.on_root([&] {
    if (done > 0) publish(study, comparison, done == study.settings.size() && has_scores, *folder);
    if (done < study.settings.size())
      throw run_failed("stopped after {} of {}", done, counted(study.settings.size(), "setting"));
  });
  return status;
}

}  // namespace

Command compare_command() {
  return {{"compare",
           {"FILE"},
           "Put one truth and its observations through several settings, alone or under mpiexec",
           {vary_option,
            {"repeats", "R", "the number of seeds, for confidence intervals; the default is 1"},
            rank_option,
            set_option,
            output_option,
            overwrite_option}},
          compare};
}

}  // namespace volley
