#include "filter/forecast/restart_run.hpp"

#include <fstream>
#include <numeric>
#include <sstream>

#include "filter/experiment.hpp"
#include "filter/forecast/lost_members.hpp"
#include "filter/output/restart_output.hpp"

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

/// A file is never changed after its forecast, so a second name for it is as good as a copy.
void link_files(const std::vector<fs::path>& files, const fs::path& folder) {
  for (const fs::path& file : files) {
    std::error_code failure;
    create_directories(folder);
    create_hard_link(file, folder / file.filename(), failure);
    if (failure) copy_file(file, folder / file.filename());
  }
}

/// Makes failures of the forecasts that have certainly not been made, and returns the other doubts.
/// The members of those are places among the outcomes.
std::vector<ForecastDoubt> judge_together(std::span<JobOutcome> outcomes, Duration length) {
  std::vector<std::size_t> places;
  std::vector<Progression> done;
  for (std::size_t place = 0; place < outcomes.size(); ++place) {
    if (!outcomes[place].has_run || !outcomes[place].failure.empty()) continue;
    places.push_back(place);
    done.push_back(outcomes[place].progression);
  }
  std::vector<ForecastDoubt> doubts = doubts_about(done, length);
  for (ForecastDoubt& doubt : doubts) {
    for (std::size_t& member : doubt.members) {
      member = places[member];
      if (doubt.is_certain) outcomes[member].failure = doubt.cause;
    }
  }
  std::erase_if(doubts, [](const ForecastDoubt& doubt) { return doubt.is_certain; });
  return doubts;
}

std::vector<std::size_t> failures_among(std::span<const JobOutcome> outcomes) {
  std::vector<std::size_t> places;
  for (std::size_t place = 0; place < outcomes.size(); ++place) {
    if (!outcomes[place].failure.empty()) places.push_back(place);
  }
  return places;
}

void make_room_for(std::size_t count, EnsembleComplete& members) {
  if (count == members.members()) return;
  members = EnsembleComplete(count, members.layout(), members.precision());
  members.clear_padding();
}

}  // namespace

RestartRun::RestartRun(Context context, StoredEnsemble start, std::size_t members, bool is_truth)
    : context_(std::move(context)),
      first_(start),
      files_(std::move(start)),
      left_(members),
      is_truth_(is_truth) {
  std::iota(left_.begin(), left_.end(), 0);
}

std::optional<ValidTime> RestartRun::own_time_at(Time time) const {
  if (!first_.has_time()) return std::nullopt;
  return ValidTime(first_.time() + (time - context_.experiment.schedule.start), first_.time_axis());
}

std::vector<fs::path> RestartRun::paths_in(const fs::path& folder) const {
  const std::vector<fs::path> all = restart_paths(first_, left_.back() + 1, folder);
  std::vector<fs::path> paths;
  for (const std::size_t member : left_) paths.push_back(all[member]);
  return paths;
}

fs::path RestartRun::log_of(std::size_t place) const {
  return context_.work->path() / "volley-logs" /
         (is_truth_ ? "truth.log" : fmt::format("member_{}.log", number_of(place)));
}

std::string RestartRun::account_of(const Cycle& cycle, const Places& places,
                                   const std::string& cause, const fs::path& log) const {
  constexpr std::size_t most_named = 10;
  Names who;
  for (const std::size_t place : std::span(places).first(std::min(places.size(), most_named)))
    who.push_back(is_truth_ ? "the truth" : fmt::format("member {}", number_of(place)));
  if (places.size() > most_named)
    who.push_back(fmt::format("and {} more", places.size() - most_named));
  const std::string said = last_line_of(log);
  return fmt::format("cycle {}: {}: {}; {} log is {}{}", cycle.number + 1, join(who), cause,
                     places.size() == 1 ? "its" : "the first one's", log.string(),
                     said.empty() ? "" : ", which ends " + excerpt(said));
}

// Each replacement needs a survivor of its own.
std::size_t RestartRun::bearable_losses() const {
  const FailurePolicy& policy = context_.experiment.program()->failures();
  const std::size_t allowed = is_truth_ ? 0 : policy.most - std::min(policy.most, losses_);
  return policy.then == FailurePolicy::Then::replace ? std::min(allowed, left_.size() / 2)
                                                     : allowed;
}

void RestartRun::give_up(const Cycle& cycle, const Places& failed,
                         std::span<const JobOutcome> outcomes) const {
  const std::string& cause = outcomes[failed.front()].failure;
  Places alike = failed;
  std::erase_if(alike, [&](std::size_t place) { return outcomes[place].failure != cause; });
  const std::size_t most = is_truth_ ? 0 : context_.experiment.program()->failures().most;
  const char* const limit = most == 0 ? ""
                            : losses_ + failed.size() > most
                                ? ", and model.failures allows no further loss"
                                : ", and no more than half of the members can be replaced at once";
  throw SharedError(Error::Kind::run_failed,
                    account_of(cycle, alike, cause + limit, log_of(failed.front())));
}

// The next forecast writes to the same log, so one that is to be kept gets the cycle's number.
void RestartRun::note_failure(const Cycle& cycle, std::size_t place, std::size_t attempt,
                              const std::string& cause, const std::string& outcome) {
  const fs::path log = log_of(place).replace_extension(
      fmt::format("try_{}.cycle_{}.log", attempt + 1, cycle.number + 1));
  context_.program_record->failures.push_back(
      {cycle.number + 1, number_of(place), attempt + 1, cause, outcome, log});
  if (!context_.comm.is_root()) return;
  std::error_code ignored;
  rename(log_of(place), log, ignored);
  if (context_.warn)
    context_.warn(account_of(cycle, {place}, cause + ", so it is " + outcome, log));
}

void RestartRun::warn_of(const Cycle& cycle, const ForecastDoubt& doubt) {
  const auto kept_log = [&](std::size_t place) {
    return log_of(place).replace_extension(fmt::format("cycle_{}.log", cycle.number + 1));
  };
  bool is_new = false;
  for (const std::size_t place : doubt.members) {
    std::error_code ignored;
    rename(log_of(place), kept_log(place), ignored);
    is_new = warned_.emplace(left_[place], doubt.cause).second || is_new;
  }
  if (is_new && context_.warn)
    context_.warn(account_of(cycle, doubt.members, doubt.cause, kept_log(doubt.members.front())));
}

void RestartRun::judge_the_truth(const Cycle& cycle, std::span<const JobOutcome> outcomes) const {
  bool& is_left = context_.program_record->has_left_the_truth;
  if (is_truth_) {
    const Progression& done = outcomes.front().progression;
    is_left = done.clock == Progression::Clock::unused && !done.values_have_changed;
  } else if (is_left && std::ranges::any_of(outcomes, [](const JobOutcome& one) {
               return one.progression.clock == Progression::Clock::right;
             })) {
    throw SharedError(Error::Kind::run_failed,
                      fmt::format("cycle {}: the truth: the program ended well, but has not moved "
                                  "the file's time as it did for the members",
                                  cycle.number + 1));
  }
}

std::vector<ForecastJob> RestartRun::jobs_for(const Cycle& cycle, const fs::path& folder,
                                              const Places& places, std::size_t attempt) const {
  const std::vector<fs::path> analyses = paths_in(folder / "analyses");
  const std::vector<fs::path> results = paths_in(folder);
  std::vector<ForecastJob> jobs;
  for (const std::size_t place : places) {
    const std::size_t member = number_of(place);
    jobs.push_back(
        {{analyses[place], member, cycle.start, cycle.time, context_.experiment.schedule.axis},
         folder / "tries" / fmt::format("member_{}.try_{}", member, attempt + 1),
         results[place],
         log_of(place)});
  }
  return jobs;
}

// Each round tries again those that have failed in the one before.
RestartRun::Places RestartRun::advance(const Cycle& cycle, const fs::path& folder) {
  const FailurePolicy& policy = context_.experiment.program()->failures();
  const char* const loss = policy.then == FailurePolicy::Then::drop ? "dropped" : "replaced";
  const JobSetting setting{context_, first_, cycle.number, own_time_at(cycle.start),
                           own_time_at(cycle.time)};
  std::vector<JobOutcome> outcomes(left_.size());
  std::vector<ForecastDoubt> doubts;
  Places due(left_.size());
  std::iota(due.begin(), due.end(), 0);
  for (std::size_t attempt = 0; attempt <= policy.retries && !due.empty(); ++attempt) {
    const bool is_last = attempt == policy.retries;
    const std::vector<JobOutcome> latest = run_jobs(jobs_for(cycle, folder, due, attempt), setting,
                                                    is_last ? bearable_losses() : due.size());
    for (std::size_t job = 0; job < due.size(); ++job) outcomes[due[job]] = latest[job];
    doubts = judge_together(outcomes, cycle.time - cycle.start);
    due = failures_among(outcomes);
    if (is_last && due.size() > bearable_losses()) give_up(cycle, due, outcomes);
    for (const std::size_t place : due)
      note_failure(cycle, place, attempt, outcomes[place].failure, is_last ? loss : "retried");
  }
  context_.comm.on_root([&] {
    for (const ForecastDoubt& doubt : doubts) warn_of(cycle, doubt);
  });
  judge_the_truth(cycle, outcomes);
  return due;
}

void RestartRun::move_on_to(const fs::path& folder) {
  Communicator& comm = context_.comm;
  comm.together([&] {
    files_ =
        StoredEnsemble(paths_in(folder), context_.experiment.space(),
                       StoredEnsemble::Times::ignored, time_ ? own_time_at(*time_) : std::nullopt);
  });
  comm.on_root([&] {
    std::error_code ignored;
    for (const fs::path& spent : {folder_, folder / "analyses", folder / "tries"})
      remove_all(spent, ignored);
  });
  folder_ = folder;
}

void RestartRun::forecast(const Cycle& cycle, EnsembleComplete& members,
                          const Distribution& distribution) {
  const Experiment& experiment = context_.experiment;
  const fs::path folder = context_.work->path() / fmt::format("{}-{}", name(), cycle.number + 1);
  context_.comm.on_root([&] { create_directory(folder); });
  warn_of_unfollowed(context_,
                     write_restart_files(files_, restart_contents(experiment, members),
                                         folder / "analyses", experiment.space(), distribution));
  Places lost;
  try {
    lost = advance(cycle, folder);
  } catch (const SharedError&) {
    context_.work->keep();
    throw;
  }
  losses_ += lost.size();
  if (experiment.program()->failures().then == FailurePolicy::Then::drop) {
    for (; !lost.empty(); lost.pop_back())
      left_.erase(left_.begin() + static_cast<std::ptrdiff_t>(lost.back()));
    make_room_for(left_.size(), members);
  }
  context_.comm.on_root([&] {
    const std::vector<fs::path> paths = paths_in(folder);
    for (std::size_t k = 0; k < lost.size(); ++k)
      copy_file(paths[donor_for(k, lost, left_.size(), cycle.number)], paths[lost[k]],
                fs::copy_options::overwrite_existing);
  });
  time_ = cycle.time;
  move_on_to(folder);
  files_.read(members, experiment.space(), distribution);
  part_from_donors(members, lost);
}

void RestartRun::checkpoint(Archive& archive, EnsembleComplete& members) {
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
  if (archive.is_restoring() ? archive.has(name() + "_left") : losses_ > 0) {
    std::vector<double> left(left_.begin(), left_.end());
    archive.entry(name() + "_left", left);
    archive.numbers(name() + "_lost", losses_);
    left_.assign(left.begin(), left.end());
    make_room_for(left_.size(), members);
  }
  const fs::path folder = archive.is_restoring() ? context_.work->path() / name() : folder_;
  context_.comm.on_root([&] {
    archive.is_restoring() ? link_files(paths_in(saved), folder)
                           : link_files(files_.paths(), saved);
  });
  if (archive.is_restoring()) move_on_to(folder);
}

void checkpoint_failures(Archive& archive, std::vector<FailedForecast>& failures) {
  if (archive.is_restoring() ? !archive.has("failed_forecasts") : failures.empty()) return;
  std::string text;
  for (const auto& [cycle, member, attempt, cause, outcome, log] : std::exchange(failures, {}))
    text +=
        fmt::format("{} {} {} {} {}", cycle, member, attempt, outcome, cause) + '\0' + log + '\0';
  archive.entry("failed_forecasts", text);
  std::istringstream in(text);
  for (FailedForecast one;
       in >> one.cycle >> one.member >> one.attempt >> one.outcome >> std::ws;) {
    std::getline(std::getline(in, one.cause, '\0'), one.log, '\0');
    failures.push_back(one);
  }
}

}  // namespace volley
