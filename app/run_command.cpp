#include <optional>

#include "app/command.hpp"
#include "app/console.hpp"
#include "app/preparation.hpp"
#include "core/error.hpp"
#include "filter/run.hpp"

namespace volley {
namespace {

int run_file(const Arguments& arguments, Communicator& comm) {
  const PhaseClock clock;
  const std::filesystem::path path = arguments.operand(0);
  Simd simd = Simd::automatic;
  comm.together([&] { simd = simd_named(arguments.text("simd", "auto")); });
  const ExperimentFile file = load(path, arguments.overrides(), comm, simd);
  const Experiment& experiment = file.experiment;
  require_memory(experiment, comm);
  if (comm.size() == 1) print_warnings(warnings_for_one_rank(experiment));

  std::optional<OutputFolder> folder;
  comm.on_root([&] {
    if (!file.variations.empty())
      print_warnings({path.string() + ": vary: has no effect with 'run'"});
    folder.emplace(output_request(arguments, file.inputs));
    print(outline(experiment, comm.size()));
  });
  ProgressLine progress(experiment);
  const RunOptions options{.folder = folder ? &*folder : nullptr,
                           .settings = file.settings,
                           .after_cycle = [&](const Progress& done) {
                             progress.show(done.cycle.number + 1, done.scores);
                           }};
  const Summary summary = run_experiment(experiment, options, comm, clock);

  comm.on_root([&] {
    progress.end();
    if (!summary.failure.empty()) throw run_failed("{}", summary.failure);
    if (!summary.skill.divergence.empty()) print_warnings({summary.skill.divergence});
    print(report(summary) + "Results: " + folder->path().string() + "\n");
  });
  return 0;
}

}  // namespace

Command run_command() {
  return {{"run",
           {"FILE"},
           "Run an experiment, alone or under mpiexec",
           {output_option, set_option, overwrite_option, simd_option}},
          run_file};
}

}  // namespace volley
