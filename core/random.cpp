#include "core/random.hpp"

#include <Random123/philox.h>

#include <Random123/uniform.hpp>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/elementary.hpp"

namespace volley {

std::array<std::uint64_t, 4> Random::bits(std::uint64_t item, std::uint64_t block) const {
  const r123::Philox4x64::ctr_type counter{
      {static_cast<std::uint64_t>(time_.count()), item, block, 0}};
  const r123::Philox4x64::key_type key{{seed_, static_cast<std::uint64_t>(purpose_)}};
  const r123::Philox4x64::ctr_type words = r123::Philox4x64()(counter, key);
  return {words[0], words[1], words[2], words[3]};
}

std::array<double, 3> Random::uniform(std::uint64_t item) const {
  const std::array<std::uint64_t, 4> words = bits(item, 0);
  return {r123::u01fixedpt<double>(words[0]), r123::u01fixedpt<double>(words[1]),
          r123::u01fixedpt<double>(words[2])};
}

void Random::normal(std::uint64_t item, std::span<double> values) const {
  for (std::size_t first = 0; first < values.size(); first += 4) {
    const std::array<std::uint64_t, 4> words = bits(item, first / 4);
    std::array<double, 4> draws{};
    for (std::size_t i = 0; i < std::min(draws.size(), values.size() - first);
         i += 2) {  // Box and Muller (1958).
      const auto [sine, cosine] =
          math::quick_sincos(std::numbers::pi * r123::uneg11<double>(words[i]));
      const double radius = std::sqrt(-2 * math::quick_log(r123::u01<double>(words[i + 1])));
      draws[i] = sine * radius;
      draws[i + 1] = cosine * radius;
    }
    std::copy_n(draws.begin(), std::min(draws.size(), values.size() - first), &values[first]);
  }
}

}  // namespace volley
