#pragma once

#include <array>
#include <cstdint>

namespace volley {

/// Philox4x64 with ten rounds (Salmon et al. 2011): a bijection of the counter, for each key.
inline std::array<std::uint64_t, 4> philox(std::array<std::uint64_t, 4> counter,
                                           std::array<std::uint64_t, 2> key) {
  __extension__ using Wide = unsigned __int128;
  const auto high = [](Wide product) { return static_cast<std::uint64_t>(product >> 64U); };
  const auto low = [](Wide product) { return static_cast<std::uint64_t>(product); };
  for (int round = 0; round < 10; ++round) {
    const Wide first = Wide{0xD2E7470EE14C6C93} * counter[0];
    const Wide second = Wide{0xCA5A826395121157} * counter[2];
    counter = {high(second) ^ counter[1] ^ key[0], low(second), high(first) ^ counter[3] ^ key[1],
               low(first)};
    key[0] += 0x9E3779B97F4A7C15;  // The fractional parts of the golden ratio and the root of 3.
    key[1] += 0xBB67AE8584CAA73B;
  }
  return counter;
}

}  // namespace volley
