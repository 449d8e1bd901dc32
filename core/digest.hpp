#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>

struct XXH3_state_s;

namespace volley {

/// The 64-bit XXH3 hash of the bytes of a series of doubles.
class Digest {
 public:
  Digest();
  void add(std::span<const double> values);
  void add_text(std::string_view text);
  void add_file(const std::filesystem::path& path);
  /// Sixteen hexadecimal digits.
  [[nodiscard]] std::string text() const;

 private:
  std::shared_ptr<XXH3_state_s> state_;
};

std::uint64_t hash_of(std::span<const double> values, std::uint64_t seed);

}  // namespace volley
