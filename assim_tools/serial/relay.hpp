#pragma once

#include <vector>

#include "assim_tools/serial/backlog.hpp"
#include "assim_tools/serial/small_filter.hpp"
#include "assim_tools/serial/update_exchange.hpp"
#include "core/process/stopwatch.hpp"

namespace volley {

/// The serial filter on ranks that each hold a region, and the observations in it. An update
/// depends only on earlier ones that reach its observation, so its rank waits for those alone, and
/// sends it only to the ranks that it may reach. Every prior and element takes its updates in the
/// order of their turns, as it would on one rank.
class Relay {
 public:
  /// Both are collective.
  Relay(StateUpdate& state, PendingPriors& priors, RegressionKernel& kernel,
        const UpdateFinder& find_update, Communicator& comm);
  void run(AnalysisCost& cost);

 private:
  /// Observations with consecutive turns at one site, which travel in one message.
  struct UpdateMessage {
    Station station;  ///< Its `first` is a place among its own rank's observations.
    std::size_t turn;
    std::size_t rank;
    std::size_t number;  ///< Among its own rank's messages.
  };
  /// A message of the current batch.
  struct Entry {
    std::span<double> updates;
    std::vector<std::uint32_t> needs{};  ///< If it is this rank's, the earlier ones that reach it.
    std::vector<std::uint32_t> needed_by{};
    std::size_t missing = 0;  ///< So many of its needs are still to come.
  };

  static constexpr std::size_t longest_batch = 16384;

  void announce(std::span<const Box> state);
  void choose_window();
  [[nodiscard]] Range next_batch(std::size_t first) const;
  void begin(std::span<const UpdateMessage> batch);
  void find_needs(const UpdateMessage& message, std::uint32_t entry);
  void release(std::size_t entry);
  void assimilate(const UpdateMessage& message, std::size_t entry);
  void find_updates(std::span<const UpdateMessage> batch);

  PendingPriors& priors_;
  RegressionKernel& kernel_;
  Communicator& comm_;
  std::vector<UpdateMessage> messages_;                ///< All that may reach this rank, in turn.
  std::vector<std::vector<std::uint32_t>> listeners_;  ///< The other ranks, for each of its own.
  std::size_t window_ = 1;                             ///< Batches end after so many turns.
  Backlog backlog_;
  UpdateLog* log_ = nullptr;    ///< Of the current batch.
  std::vector<Entry> entries_;  ///< For each of the log's stations.
  std::vector<std::uint32_t> ready_;
  std::size_t unknown_ = 0;  ///< The entries whose updates are still to be found or to come.
  UpdateExchange exchange_;
  std::vector<Station> near_;
  SmallFilter small_;
  std::vector<double> prior_;
  double seconds_ = 0;  ///< In finding updates.
};

}  // namespace volley
