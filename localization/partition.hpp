#pragma once

#include <array>
#include <cstdint>

#include "core/grids/state_space.hpp"
#include "core/parallel/distribution.hpp"
#include "localization/localization.hpp"

namespace volley {

/// How elements are shared among the ranks. None of these changes a bit of the result.
enum class Partition : std::uint8_t {
  tiles,        ///< Compact groups of tiles, dealt round the ranks.
  round_robin,  ///< Element i to rank i mod P, as in DART.
  block,        ///< Consecutive elements.
  random        ///< Evenly and at random, as in Anderson and Collins (2007).
};
inline constexpr std::array partition_names{"tiles", "round_robin", "block", "random"};

/// The rank that gets the i-th of `count` things, wherever they are. For `tiles`, those of a tile
/// are taken to be consecutive.
std::size_t rank_in(Partition partition, std::size_t i, std::size_t count, std::size_t ranks,
                    std::uint64_t seed);

/// The state, shared in that way, in compact tiles.
Distribution partitioned(Partition partition, std::uint64_t seed, const StateSpace& space,
                         const Localization& localization, Communicator& comm);

}  // namespace volley
