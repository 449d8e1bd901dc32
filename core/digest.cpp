#include "core/digest.hpp"

#include <fmt/format.h>
#include <xxhash.h>

#include <fstream>

namespace volley {

Digest::Digest() : state_(XXH3_createState(), XXH3_freeState) { XXH3_64bits_reset(state_.get()); }

void Digest::add(std::span<const double> values) {
  XXH3_64bits_update(state_.get(), values.data(), values.size_bytes());
}

void Digest::add_text(std::string_view text) {
  XXH3_64bits_update(state_.get(), text.data(), text.size());
  XXH3_64bits_update(state_.get(), "", 1);  // So that it matters where one text ends.
}

void Digest::add_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string piece(std::size_t{1} << 20U, '\0');
  while (file.read(piece.data(), std::ssize(piece)).gcount() > 0) {
    XXH3_64bits_update(state_.get(), piece.data(), static_cast<std::size_t>(file.gcount()));
  }
}

std::string Digest::text() const {
  return fmt::format("{:016x}", XXH3_64bits_digest(state_.get()));
}

std::uint64_t hash_of(std::span<const double> values, std::uint64_t seed) {
  return XXH3_64bits_withSeed(values.data(), values.size_bytes(), seed);
}

}  // namespace volley
