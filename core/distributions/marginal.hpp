#pragma once

#include <array>
#include <cstdint>
#include <limits>

namespace volley {

/// The kind of distribution that is fitted to the members of a variable or an observation.
struct Marginal {
  enum class Kind : std::uint8_t { normal, rank_histogram, gamma, log_normal };
  static constexpr std::array names{"normal", "rank_histogram", "gamma", "log_normal"};
  static constexpr double endless = std::numeric_limits<double>::infinity();

  Kind kind = Kind::normal;
  double lowest = -endless;
  double highest = endless;
  /// Unless it is 0, its observations take the increment rule of this number, not the filter's own.
  std::size_t rule = 0;

  [[nodiscard]] bool is_bounded() const { return lowest != -endless || highest != endless; }
  /// Whether a value is within the bounds, but for round-off. A log-normal one must be positive.
  [[nodiscard]] bool allows(double value) const {
    constexpr double round_off = 1e-12;
    return kind == Kind::log_normal ? value > 0
                                    : value >= lowest - round_off && value <= highest + round_off;
  }
};

}  // namespace volley
