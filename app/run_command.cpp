#include <csignal>
#include <optional>

#include "app/command.hpp"
#include "app/console.hpp"
#include "app/preparation.hpp"
#include "core/error.hpp"
#include "diagnostics/digest.hpp"
#include "filter/checkpoints.hpp"
#include "filter/run.hpp"

namespace volley {
namespace {

/// The one piece of global state, since a signal handler can reach no other kind.
volatile std::sig_atomic_t interrupted = 0;

/// The first signal asks for a checkpoint at the end of the cycle. A second SIGINT ends the run at
/// once.
void catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { interrupted = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
}

/// All that must stay the same for a run to resume: its settings but for its length, and its files.
std::string identity_of(const ExperimentFile& file) {
  Node settings = parse_yaml(file.settings, "settings");
  std::string text;
  for (Node& section : settings.children) {
    if (section.key == "checkpoint" || section.key == "parallel") continue;
    if (section.children.empty()) text += section.key + ": " + emit_line(section) + "\n";
    for (const Node& entry : section.children) {
      if (section.key != "cycles" || entry.key != "count")
        text += section.key + "." + entry.key + ": " + emit_line(entry) + "\n";
    }
  }
  for (const std::filesystem::path& input : std::span(file.inputs).subspan(1)) {
    Digest digest;
    digest.add_file(input);
    text += fmt::format("{} with digest {}\n", input.filename().string(), digest.text());
  }
  return text;
}

OutputFolder::Request folder_request(const Arguments& arguments, const ExperimentFile& file) {
  OutputFolder::Request request = output_request(arguments, file.inputs);
  const bool has_checkpoint = !request.path.empty() && Checkpoints::latest(request.path) > 0;
  if (!arguments.has("resume")) {
    if (!has_checkpoint || request.overwrite) return request;
    throw bad_input("--output: {} holds a checkpoint; add --resume or --overwrite",
                    request.path.string());
  }
  if (request.overwrite || request.path.empty())
    throw bad_input("--resume needs --output, and no --overwrite");
  if (!has_checkpoint && exists(request.path / "summary.json")) {
    throw bad_input("--resume: {} holds a finished run and no checkpoint", request.path.string());
  }
  request.overwrite = true;
  return request;
}

int run_file(const Arguments& arguments, Communicator& comm) {
  const PhaseClock clock;
  Simd simd = Simd::automatic;
  comm.together([&] { simd = simd_named(arguments.text("simd", "auto")); });
  const ExperimentFile file = load(arguments.source(), arguments.overrides(), comm, simd);
  const Experiment& experiment = file.experiment;
  require_memory(experiment, comm);
  if (comm.size() == 1) print_warnings(warnings_for_one_rank(experiment));

  std::optional<OutputFolder> folder;
  comm.on_root([&] {
    if (!file.variations.empty())
      print_warnings({arguments.operand(0) + ": vary: has no effect with 'run'"});
    folder.emplace(folder_request(arguments, file));
    if (!arguments.has("resume")) Checkpoints::remove(folder->path());
    print(outline(experiment, comm.size()));
  });
  if (experiment.schedule.count > 1) catch_signals();
  ProgressLine progress(experiment);
  const RunOptions options{
      .folder = folder ? &*folder : nullptr,
      .settings = file.settings,
      .after_cycle =
          [&](const Progress& done) { progress.show(done.cycle.number + 1, done.scores); },
      .identity = [&] { return identity_of(file); },
      .is_interrupted = [] { return interrupted != 0; },
      .resume = arguments.has("resume"),
      .on_resume =
          [](std::size_t done) {
            print(done > 0 ? fmt::format("Resuming after cycle {}\n", done)
                           : "There is no checkpoint yet, so the run starts afresh\n");
          }};
  const Summary summary = run_experiment(experiment, options, comm, clock);

  comm.on_root([&] {
    progress.end();
    if (!summary.failure.empty()) throw run_failed("{}", summary.failure);
    if (experiment.output.checkpoint_cycles == 0) Checkpoints::remove(folder->path());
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
           {output_option,
            set_option,
            overwrite_option,
            {"resume", nullptr, "go on from the folder's checkpoint, on any number of ranks"},
            simd_option}},
          run_file};
}

}  // namespace volley
