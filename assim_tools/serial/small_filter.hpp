#pragma once

#include "assim_tools/serial/scratch_tile.hpp"

namespace volley {

/// The serial filter among a few observations whose turn has come.
class SmallFilter {
 public:
  static constexpr std::size_t most_observations = ScratchTile::lanes;

  SmallFilter(std::size_t members, RegressionKernel& kernel, const UpdateFinder& find_update)
      : kernel_(kernel), find_update_(find_update), waiting_(members), within_report_(members) {}

  /// Takes the prior of one of the observations.
  void put(std::size_t place, const AcceptedObservation& observation,
           std::span<const double> prior) {
    waiting_.put(place, observation, prior);
  }
  /// Regresses whole reports onto the first `count` priors.
  void regress(std::size_t count, const UpdateLog& log, std::span<const Station> stations) {
    if (!stations.empty()) kernel_(waiting_.first(count), log, stations);
  }

  /// Finds the update of the prior at a place, which has taken all earlier reports. `earlier` has
  /// the updates of its own report so far, and its update goes in the next row of the log.
  void find(std::size_t place, const AcceptedObservation& observation, const Station& earlier,
            UpdateLog& log);

  /// Finds the updates of all the observations, which are whole reports. They go in the log from
  /// the row `first` on.
  void find_all(std::span<const AcceptedObservation> accepted, UpdateLog& log, std::size_t first);

 private:
  RegressionKernel& kernel_;
  const UpdateFinder& find_update_;
  ScratchTile waiting_;
  ScratchTile within_report_;
};

}  // namespace volley
