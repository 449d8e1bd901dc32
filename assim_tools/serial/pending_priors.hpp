#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "assim_tools/regression/tile_sites.hpp"
#include "assim_tools/serial/shared_rows.hpp"

namespace volley {

/// Consecutive observations of all ranks, and where their priors are.
struct Turns {
  std::vector<AcceptedObservation> accepted;
  std::vector<Address> addresses;
  Rows originals{};  ///< In probit space, a row for each of them.
};

/// The prior ensembles of this rank's observations that are still to be assimilated, which the
/// parallel algorithm updates just as it does the state. They are ensemble-complete, and relative
/// to their centres.
class PendingPriors {
 public:
  /// The elements of `tiling` are places in `accepted`, which must outlive it. So must `priors`, if
  /// its rows are the longer ones of probit space.
  PendingPriors(std::span<const AcceptedObservation> accepted, std::size_t members,
                const Rows& priors, Tiling tiling);
  /// `fill` gives the prior at a place, already relative to its centre.
  PendingPriors(std::span<const AcceptedObservation> accepted, std::size_t members, Tiling tiling,
                const std::function<void(std::size_t, std::span<double>)>& fill);

  [[nodiscard]] std::span<const AcceptedObservation> accepted() const { return accepted_; }
  [[nodiscard]] const EnsembleComplete& ensemble() const { return ensemble_; }
  /// The rows of probit space, or null.
  [[nodiscard]] const Rows* originals() const { return originals_; }
  /// Of the observation at a place in `accepted`.
  [[nodiscard]] std::size_t slot_of(std::size_t k) const { return slots_[k]; }
  /// Built on first use, since a single batch needs none.
  TileSites& sites(const Localization& localization);

  /// Tells every rank of the observations that have these turns. Collective.
  [[nodiscard]] Turns announce(Range turns, Communicator& comm) const;

  /// Applies some of the log's stations to the priors whose turn is `next` or later.
  void regress(const UpdateLog& log, std::span<const Station> stations, std::size_t next,
               RegressionKernel& kernel);
  /// The same for one tile, and the stations that may reach it.
  void regress(const UpdateLog& log, std::size_t tile, std::span<const Station> nearby,
               std::size_t next, RegressionKernel& kernel);

 private:
  void announce_originals(Turns& all, Range turns, Communicator& comm) const;

  std::span<const AcceptedObservation> accepted_;
  const Rows* originals_ = nullptr;
  EnsembleComplete ensemble_;
  std::vector<std::size_t> slots_;
  std::vector<std::size_t> turns_;  ///< By slot.
  std::optional<TileSites> sites_;
};

}  // namespace volley
