#pragma once

#include <cstdint>
#include <limits>
#include <optional>

#include "observations/buddy_check.hpp"

namespace volley {

/// What the experiment wants done with a type of observation.
enum class Use : std::uint8_t { assimilate, evaluate, ignore };

struct QualityControl {
  double input_threshold = 3;
  double outlier_threshold = std::numeric_limits<double>::infinity();
  std::optional<BuddyCheck> buddy_check{};
  bool evaluates_only = false;  ///< No observation is assimilated, as in a free run.

  [[nodiscard]] bool is_flagged(const Observation& observation) const;

  /// The flag of an observation whose prior has this mean and variance: NaN if the forward
  /// operator failed for any member.
  [[nodiscard]] Flag flag_of(const Observation& observation, Use use, double prior_mean,
                             double prior_variance) const;
};

/// Revises a flag in the light of the posterior forward operator.
Flag after_posterior(Flag flag, double posterior_mean);

}  // namespace volley
