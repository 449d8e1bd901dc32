#pragma once

#include <cstdint>
#include <vector>

#include "io/archive.hpp"
#include "obs_operators/observation_space.hpp"

namespace volley {

/// Rank histograms that need no truth: of each observed value among the members' priors, each of
/// which has had a draw of the observation's error added (Hamill 2001). A value takes a random
/// place among the priors that equal it.
class ObservationRanks {
 public:
  ObservationRanks(std::span<const ObservationType> types, std::size_t members, std::uint64_t seed)
      : types_(types), members_(members), seed_(seed), counts_(types.size() * (members + 1)) {}

  /// Counts those that are assimilated or evaluated, once they have been checked. Collective.
  void add(const ObservationSpace& observations);
  void checkpoint(Archive& archive);

  /// Returns a histogram for each type that has had an observation counted.
  [[nodiscard]] std::vector<Named<std::vector<double>>> histograms() const;

 private:
  std::span<const ObservationType> types_;
  std::size_t members_;
  std::uint64_t seed_;
  std::vector<double> counts_;  ///< By type and rank.
};

}  // namespace volley
