#include <optional>

#include "app/command.hpp"
#include "app/console.hpp"
#include "app/launch.hpp"
#include "core/error.hpp"
#include "filter/run.hpp"

namespace volley {
namespace {

int run_file(const Arguments& arguments, Communicator& comm) {
  const PhaseClock clock;
  const std::filesystem::path path = arguments.operand(0);
  Simd simd = Simd::automatic;
  comm.together([&] { simd = simd_named(arguments.text("simd", "auto")); });
  ExperimentFile file = load(path, arguments.overrides(), comm);
  Experiment& experiment = file.experiment;
  experiment.analysis.simd = simd;
  require_memory(experiment, comm);

  std::optional<OutputFolder> folder;
  comm.on_root([&] {
    folder.emplace(OutputFolder::Request{arguments.text("output"), path.stem().string(),
                                         arguments.has("overwrite"), file.inputs});
    print(outline(experiment, comm.size()));
  });
  ProgressLine progress(experiment);
  const RunOptions options{
      .folder = folder ? &*folder : nullptr,
      .settings = file.settings,
      .progress = [&](std::size_t done, auto scores) { progress.show(done, scores); }};
  const Summary summary = run_experiment(experiment, options, comm, clock);

  comm.on_root([&] {
    progress.end();
    if (!summary.failure.empty()) {
      throw run_failed("{}; the diagnostics so far are in {}", summary.failure,
                       folder->path().string());
    }
    print(report(summary) + "Results: " + folder->path().string() + "\n");
  });
  return 0;
}

}  // namespace

Command run_command() {
  return {{"run",
           {"FILE"},
           "Run an experiment, alone or under mpiexec",
           {{"output", "DIR", "the folder for the results; the default is a new one under runs/"},
            set_option,
            {"overwrite", nullptr, "replace the results that the folder holds"},
            {"simd", "NAME", "auto, avx512, avx2 or scalar; all give the same bits"}}},
          run_file};
}

}  // namespace volley
