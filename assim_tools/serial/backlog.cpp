#include "assim_tools/serial/backlog.hpp"

namespace volley {
namespace {

template <typename Real>
void prefetch(const Real* values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += lane_multiple) __builtin_prefetch(values + i, 0, 2);
}

}  // namespace

UpdateLog& Backlog::open_batch(std::size_t turn, std::size_t rows) {
  constexpr std::size_t most_batches = 4;
  turn_ = turn;
  while (closed_.size() > most_batches) work();
  if (spare_.empty() || spare_.front().log.capacity() < rows) {
    if (!spare_.empty()) spare_.pop_front();
    spare_.push_front({UpdateLog(state_.tiles().members(), rows + rows / 4)});
  }
  spare_.front().log.clear();
  return spare_.front().log;
}

void Backlog::plan() {
  Batch& batch = spare_.front();
  batch.stations.clear();
  batch.jobs.clear();
  station_of_row_.resize(batch.log.size());
  for (std::size_t s = 0; s < batch.log.all().size(); ++s)
    station_of_row_[batch.log.all()[s].first] = static_cast<std::uint16_t>(s);
  const auto add_job = [&](std::size_t tile, std::span<const Station> nearby) {
    batch.jobs.push_back({tile, {batch.stations.size(), batch.stations.size() + nearby.size()}});
    for (const Station& station : nearby) batch.stations.push_back(station_of_row_[station.first]);
  };
  priors_.sites(kernel_.localization()).tree().for_each_reached(batch.log.all(), add_job);
  std::ranges::sort(batch.jobs, {}, &Job::tile);
  batch.prior_jobs = batch.jobs.size();
  state_.sites().tree().for_each_reached(batch.log.all(), add_job);
  batch.next_job = 0;
}

void Backlog::close_batch() {
  if (!spare_.front().jobs.empty()) closed_.splice(closed_.end(), spare_, spare_.begin());
}

std::optional<std::size_t> Backlog::job_for(const Batch& batch, std::size_t tile_of_priors) {
  const std::span<const Job> jobs = std::span(batch.jobs).first(batch.prior_jobs);
  const auto job = std::ranges::lower_bound(jobs, tile_of_priors, {}, &Job::tile);
  if (job == jobs.end() || job->tile != tile_of_priors) return std::nullopt;
  return static_cast<std::size_t>(job - jobs.begin());
}

std::span<const std::uint16_t> Backlog::reaching(std::size_t tile) const {
  const Batch& batch = spare_.front();
  const std::optional<std::size_t> job = job_for(batch, tile);
  return (job ? batch.jobs[*job].stations : Range()).of(batch.stations);
}

void Backlog::run(Batch& batch, std::size_t job) {
  nearby_.clear();
  for (const std::size_t s : std::exchange(batch.jobs[job].stations, {}).of(batch.stations))
    nearby_.push_back(batch.log.all()[s]);
  if (nearby_.empty()) return;
  // The updates are scattered through the log, and each tile has left the cache since its last
  // visit.
  for (const Station& station : nearby_)
    prefetch(batch.log.row(station.first), station.count * batch.log.row_length());
  if (job + 1 < batch.jobs.size()) {
    (job + 1 < batch.prior_jobs ? priors_.ensemble() : state_.tiles()).as_stored([&](auto tiles) {
      const auto next = tiles[batch.jobs[job + 1].tile];
      prefetch(next.values, next.members * next.lanes);
    });
  }
  if (job >= batch.prior_jobs) return state_.apply(batch.log, batch.jobs[job].tile, nearby_);
  const Timer timer(prior_seconds_);
  priors_.regress(batch.log, batch.jobs[job].tile, nearby_, turn_, kernel_);
}

void Backlog::work() {
  Batch& batch = closed_.front();
  constexpr std::uint64_t regressions_together = 2000;
  const std::uint64_t enough = kernel_.regressions() + regressions_together;
  while (batch.next_job < batch.jobs.size() && kernel_.regressions() < enough)
    run(batch, batch.next_job++);
  if (batch.next_job == batch.jobs.size()) spare_.splice(spare_.end(), closed_, closed_.begin());
}

void Backlog::catch_up(std::size_t tile) {
  for (Batch& batch : closed_) {
    if (const std::optional<std::size_t> job = job_for(batch, tile)) run(batch, *job);
  }
}

}  // namespace volley
