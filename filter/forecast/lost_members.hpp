#pragma once

#include <span>

#include "core/parallel/ensemble.hpp"

// What is done to an ensemble when some of its members have no forecast. Those are given by their
// places, in order.

namespace volley {

/// The survivor whose file the k-th lost member takes over. They take turns from cycle to cycle.
std::size_t donor_for(std::size_t k, std::span<const std::size_t> lost, std::size_t members,
                      std::size_t cycle);

/// The lost members are copies of their donors, and would stay so under a deterministic filter.
/// This moves each half way to the survivors' mean.
void part_from_donors(EnsembleComplete& ensemble, std::span<const std::size_t> lost);

}  // namespace volley
