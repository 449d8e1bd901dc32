#pragma once

#include <cstdint>
#include <list>
#include <vector>

#include "assim_tools/regression/state_update.hpp"
#include "assim_tools/serial/pending_priors.hpp"

namespace volley {

/// The regressions that a rank still owes its tiles, from the last few batches. Nothing waits for
/// most of them, so they are done a few tiles at a time whenever the rank would otherwise be idle.
class Backlog {
 public:
  Backlog(StateUpdate& state, PendingPriors& priors, RegressionKernel& kernel)
      : state_(state), priors_(priors), kernel_(kernel) {}

  /// An empty log with room for `rows`, for the batch that starts at this turn. It is valid until
  /// `close_batch`.
  UpdateLog& open_batch(std::size_t turn, std::size_t rows);
  /// Finds what the log's stations reach, for which their updates need not be known yet.
  void plan();
  /// The places in that log of the stations that may reach a tile of priors, in order.
  [[nodiscard]] std::span<const std::uint16_t> reaching(std::size_t tile) const;
  void close_batch();

  [[nodiscard]] bool is_empty() const { return closed_.empty(); }
  /// Does the oldest jobs, for about as long as a few messages take.
  void work();
  /// Brings one tile of priors up to date.
  void catch_up(std::size_t tile);

  /// Spent on the priors so far.
  [[nodiscard]] double prior_seconds() const { return prior_seconds_; }

 private:
  struct Job {
    std::size_t tile;
    Range stations;  ///< Empty once it is done.
  };
  struct Batch {
    UpdateLog log;
    std::vector<std::uint16_t> stations{};  ///< For each job in turn, their places in the log.
    std::vector<Job> jobs{};  ///< Those for the priors come first, in the order of their tiles.
    std::size_t prior_jobs = 0;
    std::size_t next_job = 0;
  };

  static std::optional<std::size_t> job_for(const Batch& batch, std::size_t tile_of_priors);
  void run(Batch& batch, std::size_t job);

  StateUpdate& state_;
  PendingPriors& priors_;
  RegressionKernel& kernel_;
  std::list<Batch> closed_;  ///< The oldest first. Each has a job left.
  std::list<Batch> spare_;   ///< The first is the open one.
  std::vector<std::uint16_t> station_of_row_;
  std::vector<Station> nearby_;
  std::size_t turn_ = 0;  ///< Earlier priors have been used.
  double prior_seconds_ = 0;
};

}  // namespace volley
