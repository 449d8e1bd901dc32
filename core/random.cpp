#include "core/random.hpp"

#include <cmath>
#include <numbers>

#include "core/elementary.hpp"
#include "core/numerics/philox.hpp"

namespace volley {
namespace {

/// An odd multiple of 2^-53, so never 0 or 1.
double open_fraction(std::uint64_t word) { return static_cast<double>(word >> 11U | 1U) * 0x1p-53; }

// These two are the middle of one of 2^64 equal parts of (0, 1] or [-1, 1], rounded.
double positive_fraction(std::uint64_t word) {
  return static_cast<double>(word) * 0x1p-64 + 0x1p-65;
}
double signed_fraction(std::uint64_t word) {
  return static_cast<double>(static_cast<std::int64_t>(word)) * 0x1p-63 + 0x1p-64;
}

}  // namespace

std::array<std::uint64_t, 4> Random::bits(std::uint64_t item, std::uint64_t block) const {
  return philox({static_cast<std::uint64_t>(time_.count()), item, block, 0},
                {seed_, static_cast<std::uint64_t>(purpose_)});
}

std::array<double, 3> Random::uniform(std::uint64_t item) const {
  const std::array<std::uint64_t, 4> words = bits(item, 0);
  return {open_fraction(words[0]), open_fraction(words[1]), open_fraction(words[2])};
}

// Each two words give two draws (Box and Muller 1958).
void Random::normal(std::uint64_t item, std::size_t first, std::span<double> values) const {
  if (values.empty()) return;
  const std::size_t end = first + values.size();
  std::array<std::uint64_t, 4> words{};
  for (std::size_t i = first - first % 2; i < end; i += 2) {
    if (i % 4 == 0 || i <= first) words = bits(item, i / 4);
    const auto [sine, cosine] =
        math::quick_sincos(std::numbers::pi * signed_fraction(words[i % 4]));
    const double radius = std::sqrt(-2 * math::quick_log(positive_fraction(words[i % 4 + 1])));
    if (i >= first) values[i - first] = sine * radius;
    if (i + 1 < end) values[i + 1 - first] = cosine * radius;
  }
}

}  // namespace volley
