#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/grids/state_space.hpp"
#include "core/parallel/ensemble.hpp"

namespace volley {

/// For each variable, the sum of its elements' hashes, modulo 2^64. An element's hash is that of
/// its number and then its members, all as doubles. Collective.
std::vector<std::uint64_t> checksums_of(const EnsembleComplete& ensemble, const StateSpace& space,
                                        Communicator& comm);

/// Returns the sum of the checksums, in sixteen hexadecimal digits.
std::string digest_of(const EnsembleComplete& ensemble, const StateSpace& space,
                      Communicator& comm);

}  // namespace volley
