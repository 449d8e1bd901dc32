#pragma once

#include <string>
#include <vector>

#include "app/cli/arguments.hpp"

namespace volley {

/// One value for each of some variations.
struct Setting {
  Names values;
  std::vector<Override> overrides;

  /// The setting in words, such as "a=1 b=x".
  [[nodiscard]] std::string name() const;
};

inline constexpr Option vary_option{"vary", "KEY=A,B", "give a key each of these values in turn",
                                    true};

/// The number of seeds that `--repeats` asks for.
std::size_t repeats_of(const Arguments& arguments, std::size_t usual);

/// The variations of `--vary`, after those of the file that they do not replace.
std::vector<Variation> variations_of(const Arguments& arguments,
                                     std::vector<Variation> from_file = {});

/// Every combination, with the last variation changing fastest. Each starts with `common`.
std::vector<Setting> settings_of(const std::vector<Variation>& variations,
                                 const std::vector<Override>& common);

}  // namespace volley
