#pragma once

#include <vector>

#include "assim_tools/serial/pending_priors.hpp"
#include "assim_tools/serial/scratch_tile.hpp"
#include "core/stopwatch.hpp"

namespace volley {

/// The serial filter among observations that the ranks hold by regions. An update depends only on
/// earlier ones that reach its observation, so its rank waits for those alone, and sends it only to
/// the ranks whose priors it may reach. Every prior takes its updates in the order of their turns,
/// as it would on one rank.
class Relay {
 public:
  /// An observation costs its rank as much as if this many more reached it.
  static constexpr double regressions_for_a_turn = 500;

  /// A window in which enough of the `observations` reach a tile to be worth a sweep. `pairs` is
  /// the sum over them of those that reach each.
  static std::size_t window_for(std::size_t observations, double pairs, std::size_t ranks);

  /// The ranks apply the updates to their later priors after every `window` turns. Collective.
  Relay(PendingPriors& priors, std::size_t window, RegressionKernel& kernel,
        const UpdateFinder& find_update, Communicator& comm);

  /// The update of each of this rank's observations. Collective.
  Rows run(AnalysisCost& cost);

 private:
  /// Observations with consecutive turns at one site, which travel in one message.
  struct Report {
    Station station;  ///< Its `first` is a place among its own rank's observations.
    std::size_t turn;
    std::size_t rank;
    std::size_t number;  ///< Among its own rank's reports.
  };
  /// A report of the current batch.
  struct Entry {
    std::span<double> updates;
    std::optional<Communicator::Ticket> awaited;
  };

  static constexpr std::size_t longest_batch = 1024;

  [[nodiscard]] Range next_batch(std::size_t first) const;
  void catch_up(const SitedTile& tile, std::size_t entry);
  void assimilate(const Report& report, std::size_t entry);

  PendingPriors& priors_;
  std::size_t window_;
  RegressionKernel& kernel_;
  const UpdateFinder& find_update_;
  Communicator& comm_;
  std::vector<Report> reports_;  ///< All that may reach this rank's priors, in turn.
  std::vector<std::vector<std::uint32_t>> listeners_;  ///< The other ranks, for each of its own.
  UpdateLog log_;
  std::vector<Entry> entries_;  ///< For each of the log's stations.
  std::vector<Station> near_;
  ScratchTile tile_;
  std::vector<double> prior_;
};

}  // namespace volley
