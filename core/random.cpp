#include "core/random.hpp"

#include <Random123/philox.h>

#include <Random123/boxmuller.hpp>
#include <Random123/uniform.hpp>
#include <algorithm>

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
    const r123::double2 a = r123::boxmuller(words[0], words[1]);
    const r123::double2 b = r123::boxmuller(words[2], words[3]);
    const std::array draws{a.x, a.y, b.x, b.y};
    std::copy_n(draws.begin(), std::min(draws.size(), values.size() - first), &values[first]);
  }
}

}  // namespace volley
