#include "filter/forecast/restart_run.hpp"

#include <fstream>

#include "filter/experiment.hpp"
#include "io/ensembles/restart_files.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

std::string last_line_of(const fs::path& log) {
  constexpr std::streamoff tail = 4096;
  std::ifstream in(log, std::ios::binary | std::ios::ate);
  in.seekg(std::max<std::streamoff>(0, in.tellg() - tail));
  std::string last;
  for (std::string line; std::getline(in, line);) {
    if (!trim(line).empty()) last = trim(line);
  }
  return last;
}

/// The program may write to a link's target again, and a checkpoint would then change with it.
void own_outright(const fs::path& file) {
  if (!is_regular_file(file) || (!is_symlink(file) && hard_link_count(file) == 1)) return;
  const fs::path copy = file.string() + ".copy";
  copy_file(file, copy, fs::copy_options::overwrite_existing);
  rename(copy, file);
}

/// A file is never changed after its forecast, so a second name for it is as good as a copy.
void link_files(const std::vector<fs::path>& files, const fs::path& folder) {
  for (const fs::path& file : files) {
    std::error_code failure;
    create_directories(folder);
    create_hard_link(file, folder / file.filename(), failure);
    if (failure) copy_file(file, folder / file.filename());
  }
}

}  // namespace

std::optional<ValidTime> RestartRun::own_time_at(Time time) const {
  if (!first_.has_time()) return std::nullopt;
  return ValidTime(first_.time() + (time - context_.experiment.schedule.start), first_.time_axis());
}

fs::path RestartRun::log_of(std::size_t member) const {
  return context_.work->path() / "volley-logs" /
         (is_truth_ ? "truth.log" : fmt::format("member_{}.log", member + 1));
}

std::string RestartRun::account_of(const Cycle& cycle, std::span<const std::size_t> members,
                                   const std::string& cause, const fs::path& log) const {
  constexpr std::size_t most_named = 10;
  Names who;
  for (const std::size_t member : members.first(std::min(members.size(), most_named)))
    who.push_back(is_truth_ ? "the truth" : fmt::format("member {}", member + 1));
  if (members.size() > most_named)
    who.push_back(fmt::format("and {} more", members.size() - most_named));
  const std::string said = last_line_of(log);
  return fmt::format("cycle {}: {}: {}; {} log is {}{}", cycle.number + 1, join(who), cause,
                     members.size() == 1 ? "its" : "the first one's", log.string(),
                     said.empty() ? "" : ", which ends " + excerpt(said));
}

Progression RestartRun::advance(const Cycle& cycle, std::size_t member,
                                const fs::path& file) const {
  const Experiment& experiment = context_.experiment;
  std::string blame;
  try {
    const Imprint before(file, experiment.space(), own_time_at(cycle.start));
    experiment.program()->run({file, is_truth_ ? 0 : member + 1, cycle.start, cycle.time},
                              experiment.schedule.axis, log_of(member), context_.is_interrupted);
    own_outright(file);
    blame = "the program left a damaged file: ";
    const Imprint after(file, experiment.space(), own_time_at(cycle.time));
    blame.clear();
    return progression_of(before, after, first_, experiment.schedule, cycle.number);
  } catch (const Error& error) {
    throw run_failed("{}",
                     account_of(cycle, std::array{member}, blame + error.what(), log_of(member)));
  }
}

// The next forecast writes to the same log, so one that is in doubt gets the cycle's number.
void RestartRun::report(const Cycle& cycle, const ForecastDoubt& doubt) {
  if (doubt.is_certain) context_.work->keep();
  const auto kept_log = [&](std::size_t member) {
    return log_of(member).replace_extension(fmt::format("cycle_{}.log", cycle.number + 1));
  };
  context_.comm.on_root([&] {
    const std::size_t first = doubt.members.front();
    if (doubt.is_certain)
      throw run_failed("{}", account_of(cycle, doubt.members, doubt.cause, log_of(first)));
    bool is_new = false;
    for (const std::size_t member : doubt.members) {
      std::error_code ignored;
      rename(log_of(member), kept_log(member), ignored);
      is_new = warned_.emplace(member, doubt.cause).second || is_new;
    }
    if (is_new && context_.warn)
      context_.warn(account_of(cycle, doubt.members, doubt.cause, kept_log(first)));
  });
}

void RestartRun::move_on_to(const fs::path& folder) {
  Communicator& comm = context_.comm;
  comm.together([&] {
    files_ =
        StoredEnsemble(restart_paths(files_, members_, folder), context_.experiment.space(),
                       StoredEnsemble::Times::ignored, time_ ? own_time_at(*time_) : std::nullopt);
  });
  comm.on_root([&] {
    if (!folder_.empty()) remove_all(folder_);
  });
  folder_ = folder;
}

// The ranks take a member each at a time, so that a failure stops them all soon.
void RestartRun::forecast(const Cycle& cycle, EnsembleComplete& members,
                          const Distribution& distribution) {
  const Experiment& experiment = context_.experiment;
  Communicator& comm = context_.comm;
  const fs::path folder = context_.work->path() / fmt::format("{}-{}", name(), cycle.number + 1);
  write_restart_files(
      files_, {members, bounds_by_variable(experiment.analysis.bounds, experiment.space()), {}},
      folder, experiment.space(), distribution);
  const std::vector<fs::path> paths = restart_paths(files_, members_, folder);
  std::vector<Progression> done;
  try {
    for (std::size_t first = 0; first < members_; first += comm.size()) {
      const std::size_t mine = first + comm.rank();
      std::vector<Progression> own;
      comm.together([&] {
        if (mine < members_) own.push_back(advance(cycle, mine, paths[mine]));
      });
      std::ranges::copy(comm.concatenate<Progression>(own), std::back_inserter(done));
    }
  } catch (const SharedError&) {
    context_.work->keep();
    throw;
  }
  for (const ForecastDoubt& doubt : doubts_about(done, cycle.time - cycle.start))
    report(cycle, doubt);
  time_ = cycle.time;
  move_on_to(folder);
  files_.read(members, experiment.space(), distribution);
}

void RestartRun::checkpoint(Archive& archive) {
  const fs::path saved = archive.folder() / name();
  bool has_copies = !folder_.empty();
  archive.numbers(name() + "_have_been_advanced", has_copies);
  if (!context_.comm.any(has_copies)) return;
  // A checkpoint of an earlier version lacks the time, and its files' latest records are taken.
  if (!archive.is_restoring() || archive.has(name() + "_time")) {
    Time::rep seconds = time_.value_or(Time(0)).count();
    archive.numbers(name() + "_time", seconds);
    time_ = Time(seconds);
  }
  const fs::path folder = archive.is_restoring() ? context_.work->path() / name() : folder_;
  context_.comm.on_root([&] {
    archive.is_restoring() ? link_files(restart_paths(files_, members_, saved), folder)
                           : link_files(files_.paths(), saved);
  });
  if (archive.is_restoring()) move_on_to(folder);
}

}  // namespace volley
