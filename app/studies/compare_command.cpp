#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/cli/preparation.hpp"
#include "app/cli/resumption.hpp"
#include "app/studies/comparison.hpp"
#include "assim_tools/regions.hpp"
#include "core/digest.hpp"
#include "diagnostics/boundary_jump.hpp"
#include "filter/observer.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

/// How a run ended, as far as this rank holds it.
struct Ending {
  std::size_t members = 0;
  std::vector<double> my_members;
  std::vector<double> mean;  ///< On rank 0.
};

struct ComparedRun {
  Summary summary;
  std::string inputs;  ///< A digest of its truth and observed values.
  Ending ending;
  double difference = missing;
  double boundary_jump = missing;
};

/// The rank that holds each element, or nothing unless the analysis goes by regions.
std::vector<std::size_t> regions_of(const Experiment& experiment, const Communicator& comm) {
  const std::optional<SerialSettings>& serial = experiment.method.serial;
  if (!serial || serial->implementation != Implementation::high_latency) return {};
  const Layout layout = regional_layout(experiment.space(), Observer(experiment).typical(),
                                        experiment.localization, comm);
  std::vector<std::size_t> regions(layout.size());
  for (std::size_t rank = 0; rank < comm.size(); ++rank) {
    for (const std::size_t element : layout.elements_on(rank)) regions[element] = rank;
  }
  return regions;
}

/// Of the members if both have as many, and otherwise of the means.
double final_difference(const Ending& a, const Ending& b, Communicator& comm) {
  const bool by_member = a.members == b.members && a.members > 0;
  const std::vector<double>& first = by_member ? a.my_members : a.mean;
  const std::vector<double>& second = by_member ? b.my_members : b.mean;
  double largest = 0;
  for (std::size_t i = 0; i < std::min(first.size(), second.size()); ++i)
    largest = std::fmax(largest, std::abs(first[i] - second[i]));
  const std::vector<double> all = comm.all_gather(std::array{largest});
  return *std::max_element(all.begin(), all.end());
}

ComparedRun run_setting(const Experiment& experiment, const std::vector<std::size_t>& regions,
                        Communicator& comm) {
  ComparedRun run;
  Digest inputs;
  std::optional<BoundaryJump> jump;
  if (!regions.empty() && comm.is_root()) jump.emplace(experiment.space(), regions);
  RunOptions options = usual_options(experiment);
  options.after_cycle = [&](const Progress& progress) {
    inputs.add(progress.cycle.truth);
    for (const Observation& one : progress.cycle.observations.all()) inputs.add({&one.value, 1});
    if (jump) jump->add(progress.report);
    if (progress.cycle.number + 1 == experiment.schedule.count)
      run.ending.mean = progress.report.analysis.mean;
  };
  options.at_end = [&](const StateComplete& members) {
    run.ending.members = members.members();
    const std::span<const double> mine = members.all_mine();
    run.ending.my_members.assign(mine.begin(), mine.end());
  };
  run.summary = run_experiment(experiment, options, comm);
  run.inputs = inputs.text();
  if (jump) run.boundary_jump = jump->ratio();
  return run;
}

/// Nothing if a signal stops it.
std::optional<ComparedRun> run_unless_stopped(const Experiment& experiment,
                                              const std::vector<std::size_t>& regions,
                                              Communicator& comm) {
  try {
    if (!comm.any(is_interrupted())) return run_setting(experiment, regions, comm);
  } catch (const SharedError&) {
    if (!comm.any(is_interrupted())) throw;
  }
  return std::nullopt;
}

Experiment experiment_of(const Study& study, const Setting& setting, Communicator& comm) {
  Experiment experiment;
  comm.together([&] { experiment = study.experiment(setting); });
  return experiment;
}

/// Throws unless all the settings can be compared. Returns the regions of the first that has any.
std::vector<std::size_t> check_settings(const Study& study, Communicator& comm) {
  std::vector<std::size_t> regions;
  Names warned;
  const Experiment first = experiment_of(study, study.settings.front(), comm);
  for (const Setting& setting : study.settings) {
    const Experiment experiment = experiment_of(study, setting, comm);
    comm.together([&] {
      if (experiment.space().is_like(first.space())) return;
      throw bad_input("{}: settings with different variables or grids cannot be compared",
                      setting.name());
    });
    require_memory(experiment, comm);
    if (comm.size() == 1) print_new_warnings(warnings_for_one_rank(experiment), warned);
    if (comm.is_root()) print_new_warnings(warnings_for_a_study(experiment), warned);
    if (regions.empty()) regions = regions_of(experiment, comm);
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
    if (run.inputs != against.inputs)
      print_warnings({"its truth or observations are not the first setting's"});
  }
  if (!run.summary.skill.divergence.empty()) print_warnings({run.summary.skill.divergence});
  if (comm.is_root() && !failure.empty()) print_error(setting.name() + ": " + failure);
}

int compare(const Arguments& arguments, Communicator& comm) {
  const Study study = load_study(arguments, comm);
  const std::vector<std::size_t> usual_regions = check_settings(study, comm);
  std::optional<OutputFolder> folder;
  comm.on_root(
      [&] { folder.emplace(output_request(arguments, study.inputs, {"comparison.csv"})); });

  Comparison comparison(study.variations);
  std::optional<ComparedRun> reference;
  int status = 0;
  std::size_t done = 0;
  catch_signals();
  for (const Setting& setting : study.settings) {
    if (comm.is_root())
      print(fmt::format("Running {} on {}\n", setting.name(), counted(comm.size(), "rank")));
    const Experiment experiment = experiment_of(study, setting, comm);
    const std::vector<std::size_t> regions = regions_of(experiment, comm);
    std::optional<ComparedRun> finished =
        run_unless_stopped(experiment, regions.empty() ? usual_regions : regions, comm);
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
