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

// Each two words give two draws (Box and Muller 1958).
void Random::normal(std::uint64_t item, std::size_t first, std::span<double> values) const {
  if (values.empty()) return;
  const std::size_t end = first + values.size();
  std::array<std::uint64_t, 4> words{};
  for (std::size_t i = first - first % 2; i < end; i += 2) {
    if (i % 4 == 0 || i <= first) words = bits(item, i / 4);
    const auto [sine, cosine] =
        math::quick_sincos(std::numbers::pi * r123::uneg11<double>(words[i % 4]));
    const double radius = std::sqrt(-2 * math::quick_log(r123::u01<double>(words[i % 4 + 1])));
    if (i >= first) values[i - first] = sine * radius;
    if (i + 1 < end) values[i + 1 - first] = cosine * radius;
  }
}

}  // namespace volley
