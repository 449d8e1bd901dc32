#include <sstream>

#include "app/cli/command.hpp"
#include "app/cli/preparation.hpp"
#include "app/studies/kept/differences.hpp"
#include "app/studies/kept/relocation.hpp"
#include "app/studies/runners.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// A run that is to be made again.
struct Original {
  std::string name;
  fs::path folder;
  std::size_t ranks;
};

/// The lines of a folder's tables of runs, by the kept run that each ends in.
std::map<std::string, std::string> listed_runs(const fs::path& folder, const StudyKind& kind) {
  std::map<std::string, std::string> listed;
  for (const fs::path& path : {folder / "runs.csv", folder / kind.file("-runs.csv")}) {
    std::istringstream lines(exists(path) ? read_text_file(path) : "");
    for (std::string line; std::getline(lines, line);) {
      const fs::path last = line.substr(line.rfind(',') + 1);
      if (last.parent_path() == kind.file("-runs")) listed[last.filename()] = line;
    }
  }
  return listed;
}

/// `faults` gets what is wrong with the folder itself, such as a run that its table lacks.
std::vector<Original> originals_in(const fs::path& folder, Names& faults) {
  std::vector<Original> all;
  for (const StudyKind* kind : studies_in(folder)) {
    const RunStore store = store_in(folder, *kind);
    std::map<std::string, std::string> listed = listed_runs(folder, *kind);
    for (const KeptRun& run : store.runs(store.plan(), faults)) {
      const auto line = listed.extract(run.folder.filename());
      if (line && line.mapped().find("," + run.summary.digest + ",") == std::string::npos)
        faults.push_back(
            fmt::format("the table of runs has another digest than {}", run.folder.string()));
      if (run.is_settled())
        all.push_back({fmt::format("{} {}, seed {}, {}", kind->command, run.setting.name(),
                                   run.seed, counted(run.summary.costs.size(), "rank")),
                       run.folder, run.summary.costs.size()});
    }
    for (const auto& [name, line] : listed)
      faults.push_back(fmt::format("{} is in the table of runs, but is not kept",
                                   (store.path() / name).string()));
  }
  if (exists(folder / "summary.json")) {
    const StoredSummary summary = read_summary(folder / "summary.json");
    if (summary.format_version == 1)
      throw bad_input(
          "{} has a digest of version 1, which is no longer made; run its "
          "experiment.yaml, and compare the results with 'volley diff'",
          folder.string());
    all.push_back({"the run", folder, summary.costs.size()});
  }
  if (all.empty() && faults.empty())
    throw bad_input("{} holds no run, and keeps none of a study's", folder.string());
  return all;
}

class Repetition {
 public:
  Repetition(const Arguments& arguments, Communicator& comm)
      : arguments_(arguments), host_(arguments.host()), comm_(comm) {}

  /// Names each input that is missing, or whose bytes have changed. Collective.
  Names changed_inputs(const std::vector<Original>& originals) {
    std::map<fs::path, std::string> due;
    comm_.together([&] {
      for (const Original& original : originals) {
        const Provenance provenance = read_summary(original.folder / "summary.json").provenance;
        for (std::size_t i = 0; const fs::path& place : relocated(original, provenance).places)
          due[place] = provenance.inputs[i++].digest;
      }
    });
    Names faults;
    std::vector<fs::path> files;
    for (const auto& [place, digest] : due) {
      if (!is_taken(place))
        faults.push_back(
            fmt::format("the input {} is missing; --inputs can name its folder", place.string()));
      if (is_taken(place) && !digest.empty()) files.push_back(place);
    }
    InputDigests digests;
    digests.read(files, comm_);
    for (const fs::path& file : files) {
      if (digests.of(file) != due[file])
        faults.push_back(fmt::format("the input {} has changed: its digest was {}, and is {}",
                                     file.string(), due[file], digests.of(file)));
    }
    return faults;
  }

  /// Makes a run again on the ranks of `team`, and says whether it is the same.
  bool is_repeated(const Original& original, Communicator& team) {
    StoredSummary then;
    ExperimentFile file;
    team.together([&] { then = read_summary(original.folder / "summary.json"); });
    team.together([&] {
      file =
          read_experiment(relocated(original, then.provenance).source, {}, Simd::automatic, team);
    });
    const bool needs_other_ranks = file.experiment.is_regional() && team.size() != original.ranks;
    const StoredSummary now = needs_other_ranks ? launched(file, then) : made_here(file, team);
    if (!team.is_root()) return true;
    const Names differences = differences_between(then, now);
    host_.say(fmt::format("{}  {}  {}\n", then.failure.empty() ? then.digest : "failed          ",
                          differences.empty() ? "same   " : "DIFFERS", original.name));
    for (const std::string& difference : differences) host_.say("  " + difference + "\n");
    if (!differences.empty() && then.provenance.commit != built_commit())
      host_.warn_once(
          {fmt::format("the results are of Volley {} at commit {}, and this is commit {}",
                       then.version, excerpt(then.provenance.commit), built_commit())});
    return differences.empty();
  }

 private:
  [[nodiscard]] Relocated relocated(const Original& original, const Provenance& provenance) const {
    return relocate(original.folder, provenance, arguments_.source().registry,
                    arguments_.text("inputs"));
  }

  StoredSummary made_here(const ExperimentFile& file, Communicator& team) {
    require_memory(file.experiment, team);
    RunOptions options = usual_options(file.experiment, host_);
    options.scratch = "runs";
    options.provenance.commit = built_commit();
    const std::optional<Summary> summary = attempt_run(file.experiment, options, host_, team);
    if (!summary)
      throw SharedError(Error::Kind::run_failed, "stopped before all runs were repeated");
    return as_stored(*summary);
  }

  /// On as many ranks as it had, which are simulated if they were.
  StoredSummary launched(const ExperimentFile& file, const StoredSummary& then) {
    if (comm_.size() > 1)
      throw SharedError(
          Error::Kind::bad_input,
          fmt::format("a run of high_latency needs its {} again; start 'repeat' on so "
                      "many, or without mpiexec",
                      counted(then.costs.size(), "rank")));
    const Launcher launcher(arguments_.text("launcher", then.simulated ? "simulate" : "mpiexec"),
                            arguments_);
    OutputFolder folder({.path = "", .name = "repeat", .command = "repeat"});
    const fs::path scratch = folder.scratch("scratch");
    try {
      launcher.run(then.costs.size(), file.settings, scratch);
    } catch (const Error&) {
      if (!exists(scratch / "summary.json")) throw;
    }
    StoredSummary now = read_summary(scratch / "summary.json");
    remove_all(scratch);
    return now;
  }

  const Arguments& arguments_;
  Host& host_;
  Communicator& comm_;
};

std::string verdict_on_repeats(std::size_t differing, std::size_t runs) {
  return differing == 0
             ? fmt::format("\nThe bits are the same in {} of {}.\n", runs, counted(runs, "run"))
             : fmt::format("\nThe bits differ in {} of {}.\n", differing, counted(runs, "run"));
}

int repeat_runs(const Arguments& arguments, Communicator& comm) {
  Names faults;
  std::vector<Original> originals;
  comm.together([&] {
    if (arguments.has("inputs") && !fs::is_directory(arguments.text("inputs")))
      throw bad_input("--inputs: there is no folder {}", arguments.text("inputs"));
    originals = originals_in(arguments.operand(0), faults);
  });
  Repetition repetition(arguments, comm);
  faults = concatenate(faults, repetition.changed_inputs(originals));
  comm.on_root([&] {
    if (faults.size() > 1) arguments.host().warn({faults.begin() + 1, faults.end()});
    if (!faults.empty()) throw run_failed("{}", faults.front());
  });

  arguments.host().allow_interruption();
  const bool is_shared =
      originals.size() > 1 &&
      std::ranges::all_of(originals, [](const Original& one) { return one.ranks == 1; });
  Communicator alone = Communicator::alone();
  std::size_t differing = 0;
  const auto loop = [&] {
    for (std::size_t r = 0; r < originals.size(); ++r) {
      if (is_shared && r % comm.size() != comm.rank()) continue;
      differing += repetition.is_repeated(originals[r], is_shared ? alone : comm) ? 0U : 1U;
    }
  };
  is_shared ? comm.together(loop) : loop();
  differing = comm.sum(differing);
  if (comm.is_root()) arguments.host().say(verdict_on_repeats(differing, originals.size()));
  return differing == 0 ? 0 : 1;
}

}  // namespace

Command repeat_command() {
  return {
      {"repeat",
       {"DIR"},
       "Make a folder's runs again, alone or under mpiexec, and say whether the bits are the same",
       {{"inputs", "DIR", "where the inputs are, if they have not moved with the results"},
        launcher_option}},
      repeat_runs};
}

}  // namespace volley
