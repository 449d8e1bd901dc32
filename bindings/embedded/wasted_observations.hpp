#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bindings/embedded/global_numbering.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// Finds whether an analysis has been all but undone by priors that failed, or by quality control.
class WastedObservations {
 public:
  /// Takes note of the members that lack a prior which others have. A row is an observation's.
  void inspect(const Rows& priors);

  /// A warning if none was assimilated, or if failed members have cost most of them. Collective.
  /// One outlier is an everyday event, except in the `only_analysis`.
  [[nodiscard]] std::optional<std::string> warning(const ObservationSpace& observations,
                                                   const Holders& holders,
                                                   bool only_analysis) const;

 private:
  std::vector<std::optional<std::size_t>> failed_member_;  ///< The first, for each row.
};

}  // namespace volley
