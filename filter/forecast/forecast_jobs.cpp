#include "filter/forecast/forecast_jobs.hpp"

#include <list>
#include <sstream>

#include "filter/experiment.hpp"
#include "filter/output/folder/work_folder.hpp"
#include "io/process.hpp"
#include "io/text_file.hpp"

namespace volley {
namespace {

namespace fs = std::filesystem;

/// The program may write to a link's target again, and a checkpoint would then change with it.
void own_outright(const fs::path& file) {
  if (!is_regular_file(file) || (!is_symlink(file) && hard_link_count(file) == 1)) return;
  const fs::path copy = file.string() + ".copy";
  copy_file(file, copy, fs::copy_options::overwrite_existing);
  rename(copy, file);
}

std::string own_files_in(const fs::path& folder) {
  constexpr std::size_t most_named = 10;
  Names names;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (!entry.is_symlink()) names.push_back(printable(entry.path().filename().string()));
  }
  std::ranges::sort(names);
  if (names.size() > most_named) names.erase(names.begin(), names.end() - most_named);
  return join(names);
}

/// A job that is under way.
class RunningJob {
 public:
  RunningJob(std::size_t number, const ForecastJob& job, const JobSetting& setting)
      : number_(number),
        job_(job),
        setting_(setting),
        experiment_(setting.context.experiment),
        before_(job.forecast.file, experiment_.space(), setting.start),
        launch_(experiment_.program()->prepare(job.forecast, job.scratch)),
        process_(launch_.words, launch_.folder, job.log, launch_.input) {}

  [[nodiscard]] std::size_t number() const { return number_; }

  /// Nothing while it still runs.
  std::optional<JobOutcome> outcome(bool must_stop) {
    const std::optional<double> limit = experiment_.program()->time_limit();
    const std::optional<Ending> ending = process_.ending();
    if (!ending && (must_stop || (limit && process_.seconds() > *limit))) process_.stop();
    if (!ending) return std::nullopt;
    try {
      require_success(*ending);
      return JobOutcome{true, take_the_result()};
    } catch (const Error& error) {
      return JobOutcome{true, {}, error.what()};
    }
  }

 private:
  void require_success(const Ending& ending) const {
    const std::string& name = launch_.words[0];
    if (ending.was_stopped)
      throw run_failed("{} took longer than model.time_limit, and was stopped", name);
    if (ending.signal != 0) throw run_failed("{} was ended by signal {}", name, ending.signal);
    if (ending.status != 0) throw run_failed("{} ended with status {}", name, ending.status);
    if (launch_.folder == job_.scratch && !exists(launch_.result))
      throw run_failed("{} ended well, but wrote no {}; among its files are {}", name,
                       excerpt(launch_.result.lexically_relative(job_.scratch).string()),
                       own_files_in(launch_.result.parent_path()));
  }

  [[nodiscard]] Imprint imprint_of_the_result() const {
    try {
      own_outright(launch_.result);
      return {launch_.result, experiment_.space(), setting_.end};
    } catch (const Error& error) {
      throw run_failed("the program left a damaged file: {}", error.what());
    }
  }

  [[nodiscard]] Progression take_the_result() const {
    const Progression done = progression_of(before_, imprint_of_the_result(), setting_.first,
                                            experiment_.schedule, setting_.cycle);
    rename(launch_.result, job_.result);
    std::error_code ignored;
    remove_all(job_.scratch, ignored);
    return done;
  }

  std::size_t number_;
  const ForecastJob& job_;
  const JobSetting& setting_;
  const Experiment& experiment_;
  Imprint before_;
  OutsideProgram::Launch launch_;
  ProcessApart process_;
};

/// Runs this rank's jobs, so many at a time. The ranks send no messages meanwhile, so a file tells
/// them that the cycle has failed.
void run_own_jobs(std::span<const ForecastJob> jobs, std::span<const std::size_t> mine,
                  std::size_t at_once, const JobSetting& setting, std::size_t bearable,
                  std::span<JobOutcome> outcomes) {
  const Context& context = setting.context;
  const fs::path failed = context.work->path() / "volley-logs" / "failed";
  std::list<RunningJob> running;
  std::size_t failures = 0;
  Patience patience;
  for (std::size_t next = 0; next < mine.size() || !running.empty();) {
    const bool must_stop = context.is_interrupted && context.is_interrupted();
    if (next < mine.size() && running.size() < at_once) {
      const bool goes_on = !must_stop && (next < at_once || !exists(failed));
      if (goes_on) running.emplace_back(mine[next], jobs[mine[next]], setting);
      next = goes_on ? next + 1 : mine.size();
      patience = {};
      continue;
    }
    const std::size_t ended = running.remove_if([&](RunningJob& job) {
      const std::optional<JobOutcome> outcome = job.outcome(must_stop);
      if (!outcome) return false;
      if (!outcome->failure.empty() && ++failures > bearable) write_text_file(failed, "");
      outcomes[job.number()] = *outcome;
      return true;
    });
    if (ended == 0) patience.wait();
  }
}

void share_outcomes(std::span<const std::size_t> mine, std::span<JobOutcome> outcomes,
                    Communicator& comm) {
  struct Brief {
    std::size_t number;
    bool has_run;
    Progression progression;
  };
  std::vector<Brief> briefs;
  std::string failures;
  for (const std::size_t job : mine) {
    briefs.push_back({job, outcomes[job].has_run, outcomes[job].progression});
    failures += outcomes[job].failure + '\0';
  }
  const std::vector<char> texts = comm.concatenate<char>(failures);
  std::istringstream causes(std::string(texts.begin(), texts.end()));
  for (const Brief& brief : comm.concatenate<Brief>(briefs)) {
    outcomes[brief.number] = {brief.has_run, brief.progression};
    std::getline(causes, outcomes[brief.number].failure, '\0');
  }
}

}  // namespace

// Job j has place j modulo their number among those that may run at once, and the places are dealt
// to the ranks.
std::vector<JobOutcome> run_jobs(std::span<const ForecastJob> jobs, const JobSetting& setting,
                                 std::size_t bearable) {
  const Context& context = setting.context;
  Communicator& comm = context.comm;
  const std::size_t places = context.experiment.program()->at_once().value_or(comm.size());
  std::vector<std::size_t> mine;
  std::size_t own_places = 0;
  for (std::size_t job = 0; job < jobs.size(); ++job) {
    if (job % places % comm.size() != comm.rank()) continue;
    mine.push_back(job);
    own_places += job < places ? 1 : 0;
  }
  std::vector<JobOutcome> outcomes(jobs.size());
  comm.together([&] {
    run_own_jobs(jobs, mine, own_places, setting, bearable, outcomes);
    if (context.is_interrupted && context.is_interrupted() &&
        std::ranges::any_of(mine, [&](std::size_t job) {
          return !outcomes[job].has_run || !outcomes[job].failure.empty();
        }))
      throw run_failed("cycle {}: the run was interrupted", setting.cycle + 1);
  });
  share_outcomes(mine, outcomes, comm);
  return outcomes;
}

}  // namespace volley
