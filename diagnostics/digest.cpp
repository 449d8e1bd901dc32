#include "diagnostics/digest.hpp"

#include <fmt/core.h>
#include <xxhash.h>

namespace volley {

Digest::Digest() : state_(XXH3_createState(), XXH3_freeState) { XXH3_64bits_reset(state_.get()); }

void Digest::add(std::span<const double> values) {
  XXH3_64bits_update(state_.get(), values.data(), values.size_bytes());
}

std::string Digest::text() const {
  return fmt::format("{:016x}", XXH3_64bits_digest(state_.get()));
}

std::uint64_t hash_of(std::span<const double> values, std::uint64_t seed) {
  return XXH3_64bits_withSeed(values.data(), values.size_bytes(), seed);
}

}  // namespace volley
