#include <sstream>

#include "app/studies/kept/score_series.hpp"
#include "app/studies/runners.hpp"
#include "io/process.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// Volley's own error if there is one, and otherwise the first thing that the launcher said.
std::string cause_in(const std::string& log) {
  constexpr std::string_view marker = "volley: error: ";
  std::istringstream lines(log);
  std::string first;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(marker))
      return line.substr(marker.size(), line.find("; the diagnostics") - marker.size());
    if (first.empty() && !line.starts_with("volley: warning") && !line.starts_with("====")) {
      first = trim(line);
    }
  }
  return first.empty() ? "it gave no reason" : first;
}

/// For a job that left no summary, such as one that the scheduler refused.
void write_failure(const Task& task, const std::string& cause) {
  Summary summary;
  summary.failure = cause;
  summary.costs.resize(ranks_of(task.of.setting));
  summary.provenance = task.provenance;
  write_text_file(task.draft / "experiment.yaml", task.file.settings);
  write_text_file(task.draft / "summary.json", summary.json());
}

/// A message with the name that a run's folder will have, in place of its draft's.
std::string replace_draft(std::string message, const fs::path& draft) {
  const std::string ending = draft.extension();
  if (const std::size_t at = message.find(ending); at != std::string::npos)
    message.erase(at, ending.size());
  return message;
}

void write_scores(const Task& task) {
  const Schedule& schedule = task.file.experiment.schedule;
  ScoreSeries series = ScoreSeries::read(task.draft, task.file.experiment.space().names());
  for (std::size_t cycle = 0; cycle < series.cycles.size(); ++cycle)
    series.seconds.push_back(
        static_cast<double>((schedule.time_of(cycle) - schedule.start).count()));
  series.write(task.draft);
}

}  // namespace

Launcher::Launcher(const std::string& command, const Arguments& arguments)
    : command_(split_words(command)),
      program_(arguments.host().program()),
      host_(arguments.host()) {
  if (command_.empty()) throw bad_input("--launcher needs a value");
  if (!program_.empty() && arguments.registry().has_plugins)
    throw bad_input("these runs are programs of their own, which cannot call this one's functions");
  if (program_.empty()) program_ = {this_program()};
}

Case Launcher::on(std::size_t ranks, Case one) const {
  one.setting.launch["ranks"] = std::to_string(ranks);
  if (is_simulated()) one.setting.launch["simulation"] = join(command_, " ");
  return one;
}

std::string Launcher::start(std::size_t ranks, const Names& words, const fs::path& folder) const {
  const std::string count = std::to_string(ranks);
  const Names line =
      concatenate(is_simulated() ? concatenate(concatenate(program_, command_), {count})
                                 : concatenate(concatenate(command_, {"-n", count}), program_),
                  words);
  const fs::path out = folder / "launch.out";
  const fs::path err = folder / "launch.err";
  const std::optional<int> status =
      run_process(line, out, err, [&] { return host_.is_interrupted(); });
  if (!status) throw bad_input("--launcher: cannot start {}", excerpt(line[0]));
  std::string said = read_text_file(status == 0 ? out : err);
  for (const fs::path& log : {out, err}) fs::remove(log);
  if (status != 0) throw run_failed("on {}: {}", counted(ranks, "rank"), cause_in(said));
  return said;
}

void Launcher::run(std::size_t ranks, const std::string& settings, const fs::path& folder,
                   const std::string& simd) const {
  const fs::path file = folder / "launch.yaml";
  write_text_file(file, settings);
  const std::string said = start(
      ranks, {"run", file, "--output", folder, "--simd", simd.empty() ? "auto" : simd}, folder);
  fs::remove(file);
  // Another MPI's launcher starts so many separate programs, each of which is rank 0 of 1.
  if (said.find(" on " + counted(ranks, "rank") + "\n") == std::string::npos) {
    remove_results(folder);
    throw run_failed(
        "{} did not start one program on {}; is it the launcher of the MPI that Volley "
        "was built with?",
        excerpt(command_[0]), counted(ranks, "rank"));
  }
}

std::optional<RunNotes> Launcher::operator()(const Task& task) const {
  const Setting& setting = task.of.setting;
  std::string failure;
  try {
    run(ranks_of(setting), task.file.settings, task.draft, setting.launched("simd"));
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::bad_input) throw;
    failure = error.what();
  }
  const bool has_summary = exists(task.draft / "summary.json");
  if (host_.is_interrupted() && (!failure.empty() || !has_summary)) return std::nullopt;
  if (failure.empty() && !has_summary)
    failure = "the run left no summary.json; it was stopped, or not all nodes see the folder";
  if (!failure.empty()) host_.warn({replace_draft(failure, task.draft)});
  if (!has_summary) write_failure(task, failure);
  fs::remove(task.draft / "launch.yaml");
  write_scores(task);
  if (task.keeps_all) return RunNotes();
  OutputFolder({task.draft, "", true}).remove_checkpoints();
  remove_results(task.draft, {"experiment.yaml", "summary.json", "checksums.csv"});
  return RunNotes();
}

}  // namespace volley
