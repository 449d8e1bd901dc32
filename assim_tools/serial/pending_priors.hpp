#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "assim_tools/tile_sites.hpp"

namespace volley {

/// With each tile's latest observation first, the used ones drop off its end. The elements
/// come as places in `accepted`, and leave as the observations' indices.
Tiling latest_first(Tiling tiling, std::span<const AcceptedObservation> accepted);

/// The prior ensembles of the observations still to be assimilated, which the parallel algorithm
/// updates just as it does the state. They are ensemble-complete, and relative to their centres.
class PendingPriors {
 public:
  /// With `shared`, the ranks hold `accepted` between them. Without it, this rank holds all of its
  /// own `accepted` and acts as rank 0 of 1.
  enum class Holding : std::uint8_t { shared, alone };

  /// Transposes `priors` to `tilings`, whose elements are the observations' indices. Unless all
  /// are taken in one batch, the tiles must be `latest_first`.
  PendingPriors(const StateComplete& priors, std::span<const AcceptedObservation> accepted,
                std::vector<Tiling> tilings, Holding holding, Communicator& comm);

  [[nodiscard]] std::span<const AcceptedObservation> accepted() const { return accepted_; }
  [[nodiscard]] const EnsembleComplete& ensemble() const { return ensemble_; }
  /// Where the prior of each observation is.
  [[nodiscard]] std::span<const Directory::Address> addresses() const { return addresses_; }

  /// Applies the log's current batch to this rank's priors of `accepted()[next]` and later ones.
  void regress(const UpdateLog& log, std::size_t next, RegressionKernel& kernel);

 private:
  std::span<const AcceptedObservation> accepted_;
  EnsembleComplete ensemble_;
  std::vector<Directory::Address> addresses_;
  std::vector<std::size_t> places_;  ///< In `accepted_`, of each slot.
  std::optional<TileSites> sites_;   ///< Built on first use: a single batch needs none.
};

}  // namespace volley
