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
struct Ending {
  std::size_t members = 0;
  std::vector<double> my_members;
  std::vector<double> mean;
};

struct ComparedRun {
  Summary summary;
  std::uint64_t inputs = 0;  ///< A checksum of its truth and observed values.
  Ending ending;
  double difference = missing;
  double boundary_jump = missing;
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

/// This rank's part of a sum of the hashes of a cycle's truth and observed values.
std::uint64_t checksum_of_inputs(const Progress& progress) {
  const Cycle& cycle = progress.cycle;
  std::uint64_t sum = 0;
  const auto add = [&](double kind, std::size_t number, double value) {
    sum += hash_of(std::array{kind, static_cast<double>(number), value}, cycle.number);
  };
  for (std::size_t slot = 0; cycle.truth && slot < cycle.truth->size(); ++slot)
    add(0, progress.distribution.elements()[slot], (*cycle.truth)[slot]);
  for (std::size_t k = 0; k < cycle.observations.size(); ++k)
    add(1, cycle.observations.numbers()[k], cycle.observations[k].value);
  return sum;
}

/// Of the members if both have as many, and otherwise of the means.
double final_difference(const Ending& a, const Ending& b, Communicator& comm) {
  const bool by_member = a.members == b.members && a.members > 0;
  const std::vector<double>& first = by_member ? a.my_members : a.mean;
  const std::vector<double>& second = by_member ? b.my_members : b.mean;
  double largest = 0;
  for (std::size_t i = 0; i < std::min(first.size(), second.size()); ++i)
    largest = std::fmax(largest, std::abs(first[i] - second[i]));
  return comm.largest(largest);
}

ComparedRun run_setting(const Experiment& experiment, const Regions& regions, Host& host,
                        Communicator& comm) {
  ComparedRun run;
  std::optional<BoundaryJump> jump;
  RunOptions options = usual_options(experiment, host);
  options.after_cycle = [&](const Progress& progress) {
    run.inputs += checksum_of_inputs(progress);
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
  run.inputs = comm.sum(run.inputs);
  if (jump) run.boundary_jump = jump->ratio();
  return run;
}

/// Nothing if a signal stops it.
std::optional<ComparedRun> run_unless_stopped(const Experiment& experiment, const Regions& regions,
                                              Host& host, Communicator& comm) {
  // Simulated ranks share one stack of caught exceptions, so there are no messages in a handler.
  std::exception_ptr failure;
  try {
    if (!comm.any(host.is_interrupted())) return run_setting(experiment, regions, host, comm);
  } catch (const SharedError&) {
    failure = std::current_exception();
  }
  if (failure && !comm.any(host.is_interrupted())) std::rethrow_exception(failure);
  return std::nullopt;
}

/// Throws unless all the settings can be compared. Returns the regions of the first that has any.
Regions check_settings(const Study& study, Host& host, Communicator& comm) {
  Regions regions;
  const Experiment first = study.experiment(study.settings.front(), comm);
  for (const Setting& setting : study.settings) {
    const Experiment experiment = study.experiment(setting, comm);
    comm.together([&] {
      if (experiment.space().is_like(first.space())) return;
      throw bad_input("{}: settings with different variables or grids cannot be compared",
                      setting.name());
    });
    require_memory(experiment, comm);
    if (comm.size() == 1) host.warn_once(warnings_for_one_rank(experiment));
    if (comm.is_root()) host.warn_once(warnings_for_a_study(experiment));
    if (!regions) regions = regions_of(experiment, comm);
  }
  return regions;
}

void publish(const Comparison& comparison, bool is_whole, OutputFolder& folder) {
  write_text_file(folder.draft("comparison.csv"), comparison.csv());
  if (is_whole) folder.publish();
  const std::filesystem::path path =
      is_whole ? folder.path() : folder.publish_failure("comparison.csv");
  print(comparison.text() + "Results: " + (path / "comparison.csv").string() + "\n");
}

/// Finds its difference from the reference, and prints what went wrong with it.
void compare_with(ComparedRun& run, const ComparedRun& against, const Setting& setting,
                  Communicator& comm) {
  const std::string& failure = run.summary.failure;
  if (failure.empty() && against.summary.failure.empty()) {
    run.difference = final_difference(against.ending, run.ending, comm);
    if (comm.is_root() && run.inputs != against.inputs)
      print_warnings({"its truth or observations are not the first setting's"});
  }
  if (comm.is_root() && !run.summary.skill.divergence.empty())
    print_warnings({run.summary.skill.divergence});
  if (comm.is_root() && !failure.empty()) print_error(setting.name() + ": " + failure);
}

int compare(const Arguments& arguments, Communicator& comm) {
  const Study study = load_study(arguments, comm);
  Host& host = arguments.host();
  const Regions usual_regions = check_settings(study, host, comm);
  std::optional<OutputFolder> folder;
  comm.on_root(
      [&] { folder.emplace(output_request(arguments, study.inputs, {"comparison.csv"})); });

  Comparison comparison(study.variations);
  std::optional<ComparedRun> reference;
  int status = 0;
  std::size_t done = 0;
  host.allow_interruption();
  for (const Setting& setting : study.settings) {
    if (comm.is_root())
      print(fmt::format("Running {} on {}\n", setting.name(), counted(comm.size(), "rank")));
    const Experiment experiment = study.experiment(setting, comm);
    const Regions regions = regions_of(experiment, comm);
    std::optional<ComparedRun> finished =
        run_unless_stopped(experiment, regions ? regions : usual_regions, host, comm);
    if (!finished) break;
    ComparedRun& run = *finished;
    ++done;
    compare_with(run, reference ? *reference : run, setting, comm);
    if (!run.summary.failure.empty()) status = 1;
    if (comm.is_root())
      comparison.add(setting.values, run.summary, run.difference, run.boundary_jump);
    if (!reference) reference = std::move(run);
  }
  comm.on_root([&] {
    if (done > 0) publish(comparison, done == study.settings.size(), *folder);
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
           {vary_option, set_option, output_option, overwrite_option}},
          compare};
}

}  // namespace volley
