#pragma once

#include <span>
#include <vector>

#include "core/parallel/moments.hpp"
#include "observations/flags.hpp"
#include "observations/observation.hpp"

namespace volley {

/// A second test for observations that fail the gross check (Lyster et al. 1997b, section 9). A
/// suspect's innovation is compared with an estimate, by statistical interpolation, from the
/// nearest unsuspected observations of its type. A suspect that is cleared vouches for no other, so
/// the outcome does not depend on their order.
struct BuddyCheck {
  Domain domain;
  double half_width;  ///< Of the Gaspari-Cohn correlation assumed for the prior's errors.
  double vertical_half_width = 0;  ///< With 0, only observations on the same level are buddies.
  double threshold = 3;            ///< In standard deviations of the difference from the estimate.
  std::size_t most_buddies = 8;

  /// The places of the outliers that their buddies support. Those that they contradict are flagged
  /// so, and those with no buddy stay outliers. Each rank gives its own observations. Collective.
  [[nodiscard]] std::vector<std::size_t> clear(std::span<const Observation> observations,
                                               const Moments& prior, std::span<Flag> flags,
                                               Communicator& comm) const;
};

}  // namespace volley
