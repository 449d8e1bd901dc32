#pragma once

#include <cstdint>

#include "core/ensemble.hpp"
#include "core/moments.hpp"

namespace volley {

struct Inflation {
  enum class Kind : std::uint8_t {
    none,
    fixed,  ///< Multiplies the variance by `value`.
    rtps    ///< Relaxes the spread to the prior's, with weight `value` (Whitaker and Hamill 2012).
  };

  Kind kind = Kind::none;
  double value = 1;

  [[nodiscard]] bool is_active() const { return kind != Kind::none; }

  /// Inflates `ensemble`, whose `moments` are given. `prior` are those before the analysis.
  /// An element whose factor is 1 keeps its bits.
  void apply(EnsembleComplete& ensemble, const Moments& moments, const Moments& prior) const;
};

}  // namespace volley
