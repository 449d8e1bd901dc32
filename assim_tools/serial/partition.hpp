#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "localization/bisection.hpp"

namespace volley {

/// How elements are shared among the ranks. None of these changes a bit of the result.
enum class Partition : std::uint8_t {
  tiles,        ///< Compact tiles, dealt round the ranks.
  round_robin,  ///< Element i to rank i mod P, as in DART.
  block,        ///< Consecutive elements.
  random        ///< Evenly and at random, as in Anderson and Collins (2007).
};
inline constexpr std::array partition_names{"tiles", "round_robin", "block", "random"};

struct Partitioner {
  Partition partition;
  Localization localization;
  std::uint64_t seed;
  std::size_t ranks;

  /// Each rank's tiles, of at most about `width` elements. Reorders `points`.
  [[nodiscard]] std::vector<Tiling> operator()(std::span<Placed> points, std::size_t width) const;
};

/// Gives tile t of `whole` to rank `owners[t]`.
std::vector<Tiling> hand_out(const Tiling& whole, std::span<const std::size_t> owners,
                             std::size_t ranks);

}  // namespace volley
